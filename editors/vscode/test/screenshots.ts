// Takes the screenshots in docs/images. It needs what the tests need, and pngquant.

import { execFileSync } from "node:child_process";

import { DEADLOCK, SAMPLE, Workbench } from "./workbench";

const FLIP_LAYOUT = "Shift+Alt+Digit0";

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

    await code.page.setViewportSize({ width: 1100, height: 1000 });
    await code.write(SAMPLE.replace("|> charge", "|> charge$0"));
    await code.command("Computon: Show Preview");
    await code.step("ship").waitFor();
    await code.page.keyboard.press(FLIP_LAYOUT);
    await code.page.waitForTimeout(2500);
    await code.editor.hover();
    await code.page.mouse.wheel(0, -2000);
    await shoot(code, "vscode");
    await code.page.keyboard.press(FLIP_LAYOUT);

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
