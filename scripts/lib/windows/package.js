// The Windows installer and the portable zip.

import { copyFileSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";

import { notices, standardText } from "../notices.js";
import { root, run } from "../run.js";
import { installPackages } from "../setup.js";
import { buildForWindows, TARGET } from "./cargo.js";

const BUILT_FILES = ["bringup-desktop.exe", "bringup.exe", "WebView2Loader.dll"];
const LOADER = { name: "WebView2Loader.dll", licence: "BSD-3-Clause", authors: ["Microsoft Corporation"] };

/**
 * Empties the folder, and writes both packages into it.
 * @param {"debug" | "release"} profile
 * @param {string} folder
 * @returns {Promise<{ installer: string, zip: string }>}
 */
export async function packageForWindows(profile, folder) {
  const programs = buildForWindows(profile);
  installPackages(["nsis", "zip"]);

  const files = path.join(folder, "files");
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(files, { recursive: true });
  for (const name of BUILT_FILES) copyFileSync(path.join(programs, name), path.join(files, name));
  const text = await notices(TARGET, [
    [LOADER.name, standardText(LOADER)],
    // The compiler links parts of it into both programs.
    ["The MinGW-w64 runtime", readFileSync("/usr/share/doc/mingw-w64-common/copyright", "utf8")],
  ]);
  writeFileSync(path.join(files, "NOTICES.txt"), text.replace(/\r?\n/g, "\r\n"));

  const { version } = /** @type {{ version: string }} */ (
    JSON.parse(readFileSync(path.join(root, "package.json"), "utf8"))
  );
  const installer = path.join(folder, `Bringup_${version}_x64-setup.exe`);
  const zip = path.join(folder, `Bringup_${version}_x64-portable.zip`);
  const isRelease = profile === "release";
  const definitions = {
    VERSION: version,
    ICON: path.join(root, "src-tauri/icons/icon.ico"),
    FILES: files,
    OUT: installer,
    // LZMA takes minutes over a debug build.
    COMPRESSOR: isRelease ? "lzma" : "zlib",
  };
  const defines = Object.entries(definitions).map(([name, value]) => `-D${name}=${value}`);
  run("makensis", "-V2", "-WX", "-INPUTCHARSET", "UTF8", ...defines, "src-tauri/windows/installer.nsi");
  run("zip", "--quiet", "--junk-paths", "--recurse-paths", isRelease ? "-9" : "-1", zip, files);
  rmSync(files, { recursive: true });
  return { installer, zip };
}
