// The image and the key, which are chosen, or dropped anywhere on the page. Neither leaves the browser.
import { type AppImage, decodeImage, isAppImage } from "../../build/image/image.js";
import { keyIdOf, parseKey } from "../../build/image/key.js";
import { UsageError } from "../../base/errors.js";
import { labelText } from "../../nodes/flasher/outcome.js";
import { decodeText } from "../../base/text/decode.js";
import { EXAMPLES } from "../site-map.js";
import { fetchExample } from "./assets.js";
import { byId, element, field } from "./dom.js";
import { attempt, log, onClick } from "./log.js";
import { state, update } from "./state.js";

const LARGEST_FILE = 1024 * 1024;

function useImage(image: AppImage, source: string): void {
  const facts = `${source}, ${image.bytes.length} bytes${image.keyId === undefined ? "" : ", signed"}`;
  byId("image").replaceChildren(element("strong", {}, labelText(image)), element("br"), facts);
  update({ image });
  log(`image: ${labelText(image)} from ${facts}`);
}

function useKey(text: string, source: string): void {
  const key = parseKey(text, source);
  byId("key").textContent = `Key: ${source}`;
  update({ key });
  log(`key ${keyIdOf(key).toString(16).padStart(8, "0")} from ${source}`);
}

async function useFile(file: File): Promise<void> {
  const { name } = file;
  const bytes = new Uint8Array(await file.slice(0, LARGEST_FILE).arrayBuffer());
  if (!isAppImage(bytes)) {
    const text = decodeText(bytes, name, "latin1");
    if (/\.key$/i.test(name) || /^\s*multidrop-key-/.test(text)) return useKey(text, name);
  }
  // Whoever drops a bad file must not go on to program the one before it.
  byId("image").replaceChildren();
  update({ image: undefined });
  if (!isAppImage(bytes) && /\.m?[jt]s$/i.test(name))
    throw new UsageError(
      `${name} is source code; make an image of it with "multidrop build ${name} -o app.img"`,
    );
  useImage(decodeImage(bytes, name), name);
}

function useFiles(files: readonly File[]): Promise<void> {
  return attempt(async () => {
    if (state.job) throw new UsageError("wait for the job to end, or cancel it, before changing the image");
    for (const file of files) await useFile(file);
  });
}

export function setUpFiles(): void {
  const [picker, zone] = [field("file"), byId("drop")];
  picker.addEventListener("change", () => {
    void useFiles([...(picker.files ?? [])]);
    // The same file may be chosen again once it is rebuilt.
    picker.value = "";
  });
  addEventListener("dragover", (event) => {
    event.preventDefault();
    zone.classList.add("over");
  });
  addEventListener("dragleave", () => zone.classList.remove("over"));
  addEventListener("drop", (event) => {
    event.preventDefault();
    zone.classList.remove("over");
    void useFiles([...(event.dataTransfer?.files ?? [])]);
  });
  onClick("choose-file", () => picker.click());
  onClick("forget-key", () => update({ key: undefined }));
  for (const name of EXAMPLES) {
    const button = element("button", { id: `example-${name}`, className: "link" }, name);
    button.dataset.needs = "idle";
    byId("examples").append(" ", button);
    onClick(button.id, async () => useImage(await fetchExample(name), "the examples"));
  }
}
