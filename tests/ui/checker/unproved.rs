#![deny(warnings)]

computon::computon! {
    workflow Switches = net {
        fork: start -> turn, off0, off1, off2, off3, off4, off5, off6, off7, off8, off9, off10, off11, off12, off13, off14, off15, off16, off17, off18, off19, off20, off21, off22, off23, off24, off25, off26, off27, off28, off29, off30, off31, off32, off33, off34, off35, off36, off37, off38, off39;
        glue: turn, off0 -> turn, on0; glue: turn, on0 -> turn, off0;
        glue: turn, off1 -> turn, on1; glue: turn, on1 -> turn, off1;
        glue: turn, off2 -> turn, on2; glue: turn, on2 -> turn, off2;
        glue: turn, off3 -> turn, on3; glue: turn, on3 -> turn, off3;
        glue: turn, off4 -> turn, on4; glue: turn, on4 -> turn, off4;
        glue: turn, off5 -> turn, on5; glue: turn, on5 -> turn, off5;
        glue: turn, off6 -> turn, on6; glue: turn, on6 -> turn, off6;
        glue: turn, off7 -> turn, on7; glue: turn, on7 -> turn, off7;
        glue: turn, off8 -> turn, on8; glue: turn, on8 -> turn, off8;
        glue: turn, off9 -> turn, on9; glue: turn, on9 -> turn, off9;
        glue: turn, off10 -> turn, on10; glue: turn, on10 -> turn, off10;
        glue: turn, off11 -> turn, on11; glue: turn, on11 -> turn, off11;
        glue: turn, off12 -> turn, on12; glue: turn, on12 -> turn, off12;
        glue: turn, off13 -> turn, on13; glue: turn, on13 -> turn, off13;
        glue: turn, off14 -> turn, on14; glue: turn, on14 -> turn, off14;
        glue: turn, off15 -> turn, on15; glue: turn, on15 -> turn, off15;
        glue: turn, off16 -> turn, on16; glue: turn, on16 -> turn, off16;
        glue: turn, off17 -> turn, on17; glue: turn, on17 -> turn, off17;
        glue: turn, off18 -> turn, on18; glue: turn, on18 -> turn, off18;
        glue: turn, off19 -> turn, on19; glue: turn, on19 -> turn, off19;
        glue: turn, off20 -> turn, on20; glue: turn, on20 -> turn, off20;
        glue: turn, off21 -> turn, on21; glue: turn, on21 -> turn, off21;
        glue: turn, off22 -> turn, on22; glue: turn, on22 -> turn, off22;
        glue: turn, off23 -> turn, on23; glue: turn, on23 -> turn, off23;
        glue: turn, off24 -> turn, on24; glue: turn, on24 -> turn, off24;
        glue: turn, off25 -> turn, on25; glue: turn, on25 -> turn, off25;
        glue: turn, off26 -> turn, on26; glue: turn, on26 -> turn, off26;
        glue: turn, off27 -> turn, on27; glue: turn, on27 -> turn, off27;
        glue: turn, off28 -> turn, on28; glue: turn, on28 -> turn, off28;
        glue: turn, off29 -> turn, on29; glue: turn, on29 -> turn, off29;
        glue: turn, off30 -> turn, on30; glue: turn, on30 -> turn, off30;
        glue: turn, off31 -> turn, on31; glue: turn, on31 -> turn, off31;
        glue: turn, off32 -> turn, on32; glue: turn, on32 -> turn, off32;
        glue: turn, off33 -> turn, on33; glue: turn, on33 -> turn, off33;
        glue: turn, off34 -> turn, on34; glue: turn, on34 -> turn, off34;
        glue: turn, off35 -> turn, on35; glue: turn, on35 -> turn, off35;
        glue: turn, off36 -> turn, on36; glue: turn, on36 -> turn, off36;
        glue: turn, off37 -> turn, on37; glue: turn, on37 -> turn, off37;
        glue: turn, off38 -> turn, on38; glue: turn, on38 -> turn, off38;
        glue: turn, off39 -> turn, on39; glue: turn, on39 -> turn, off39;
        join: turn, off0, off1, off2, off3, off4, off5, off6, off7, off8, off9, off10, off11, off12, off13, off14, off15, off16, off17, off18, off19, off20, off21, off22, off23, off24, off25, off26, off27, off28, off29, off30, off31, off32, off33, off34, off35, off36, off37, off38, off39 -> end;
    };
}

fn main() {}
