import { fetchSettings } from "./assets.js";
import { setUpBusJobs } from "./bus-jobs.js";
import { setUpConnection } from "./connection.js";
import { byId } from "./dom.js";
import { setUpFiles } from "./files.js";
import { setUpInstallForm } from "./install-form.js";
import { setUpLineForm } from "./line-form.js";
import { attempt, log, setUpLog } from "./log.js";
import { setUpRegisters } from "./registers.js";
import { setUpJobs, update } from "./state.js";

function showView(): void {
  const view = location.hash === "#installing" ? "installing" : "bus";
  document.body.dataset.view = view;
  for (const link of document.querySelectorAll<HTMLAnchorElement>("nav a"))
    link.ariaCurrent = link.hash === `#${view}` ? "page" : null;
}

showView();
addEventListener("hashchange", showView);

void attempt(async () => {
  const settings = await fetchSettings();
  setUpLog();
  setUpJobs();
  setUpLineForm(settings);
  setUpConnection(settings);
  setUpBusJobs();
  setUpFiles();
  setUpRegisters();
  setUpInstallForm(settings);
  update();
  byId("main").inert = false;
  log(`multidrop ${settings.version}`);
});
