computon::computon! {
    fn a() {}

    workflow Deep = ((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((a))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))))));

    workflow W0 = a;
    workflow W1 = W0 >> W0;
    workflow W2 = W1 >> W1;
    workflow W3 = W2 >> W2;
    workflow W4 = W3 >> W3;
    workflow W5 = W4 >> W4;
    workflow W6 = W5 >> W5;
    workflow W7 = W6 >> W6;
    workflow W8 = W7 >> W7;
    workflow W9 = W8 >> W8;
    workflow W10 = W9 >> W9;
    workflow W11 = W10 >> W10;
    workflow W12 = W11 >> W11;
    workflow W13 = W12 >> W12;
    workflow W14 = W13 >> W13;
    workflow W15 = W14 >> W14;
    workflow W16 = W15 >> W15;
    workflow W17 = W16 >> W16;
    workflow W18 = W17 >> W17;
    workflow W19 = W18 >> W18;
    workflow W20 = W19 >> W19;
    workflow W21 = W20 >> W20;
    workflow W22 = W21 >> W21;
    workflow W23 = W22 >> W22;
    workflow W24 = W23 >> W23;
    workflow W25 = W24 >> W24;
    workflow W26 = W25 >> W25;
    workflow W27 = W26 >> W26;
    workflow W28 = W27 >> W27;
    workflow W29 = W28 >> W28;
    workflow W30 = W29 >> W29;
}

fn main() {}
