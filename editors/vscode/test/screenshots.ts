// Takes the screenshots in docs/images. It needs what the tests need, and pngquant.

import { execFileSync } from "node:child_process";

import { DEADLOCK, SAMPLE, Workbench } from "./workbench";

const SAGA = `computon! {
    async fn price(order: &Order) -> (total: u64);
    async fn score(order: &Order) -> (risk: u8);

    #[undo(release)]
    async fn reserve(order: &Order) -> Result<(hold: Hold), Error>;
    async fn release(hold: &Hold);

    #[undo(refund)]
    #[retry(attempts = 3)]
    async fn charge(total: u64) -> Result<(receipt: Receipt), Error>;
    async fn refund(receipt: &Receipt);

    #[timeout(30s)]
    async fn ship(hold: &Hold) -> Result<(parcel: Parcel), Error>;

    pub workflow Checkout(order: Order)
        -> Result<(receipt: Receipt, parcel: Parcel), Error> =
        (price | score)
        |> if risk > 80 { return Err(Error::Fraud) }
        |> reserve
        |> charge$0
        |> ship;
}`;

async function shoot(code: Workbench, name: string): Promise<void> {
  // Away from anything with a tooltip.
  await code.page.mouse.move(20, 400);
  // Hints, lenses and colours each arrive in their own time.
  await code.page.waitForTimeout(2500);
  const input = await code.page.locator(".part.editor").screenshot();
  execFileSync("pngquant", ["--force", "--nofs", "--output", `../../docs/images/${name}.png`, "128", "-"], { input });
}

async function main(): Promise<void> {
  const code = await Workbench.start({ width: 1100, height: 640 });
  try {
    await code.command("View: Toggle Primary Side Bar Visibility");
    await code.write(SAMPLE.replace("workflow Checkout", "workflow Check$0out"));
    await code.command("Show or Focus Hover");
    await shoot(code, "vscode-hover");
    await code.page.keyboard.press("Escape");

    await code.page.setViewportSize({ width: 1340, height: 1000 });
    await code.write(SAGA);
    await code.command("Computon: Show Preview");
    await code.step("ship").waitFor();
    await code.page.waitForTimeout(2500);
    await code.editor.hover();
    await code.page.mouse.wheel(0, -2000);
    await shoot(code, "vscode");

    code.configure({ "workbench.colorTheme": "Dark Modern" });
    await code.page.locator(".monaco-workbench.vs-dark").waitFor();
    await code.page.setViewportSize({ width: 1200, height: 700 });
    await code.write(DEADLOCK);
    await code.preview.getByRole("button", { name: "Replay the bad run" }).click();
    await code.preview.getByText("Stuck: nothing can fire.").waitFor();
    await shoot(code, "vscode-deadlock");
  } finally {
    await code.stop();
  }
}

void main();
