// Switches ready targets to the new image, and confirms it on each that is seen to run it.
import { Exception } from "../../../lib/modbus/protocol.js";
import {
  AppState,
  Command,
  Fault,
  Progress,
  Refusal,
  SlotChoice,
  Update,
} from "../../../lib/update/protocol.js";
import { isRefusal, NodeError, TimeoutError } from "../../bus/master/errors.js";
import { WATCHDOG_SECONDS } from "../../build/resident/installation.js";
import { addressMap, type Body, decodeStatus, naming, STATUS_SIZE } from "./commands.js";
import { type FlashJob, slowest, type Target } from "./job.js";
import { describeFault, labelText } from "./outcome.js";

/** Long enough for an app's first timers to fire. */
export const DEFAULT_TRIAL_MS = 500;
/** The longest trial that leaves time to confirm within what a commit can ask for. */
export const MOST_TRIAL_MS = 900_000;
/** A node that stays silent this long is past being saved by its watchdog, whose clock may be a quarter slow. */
const SILENCE_MS = WATCHDOG_SECONDS * 2000;
const MOST_COMMITS = 8;
const POLL_MS = 50;

export class Trial {
  /** When each node's app has run long enough. */
  private readonly dueAt = new Map<Target, number>();
  private readonly silentSince = new Map<Target, number>();
  private readonly commits = new Map<Target, number>();
  private readonly stumbled = new Set<Target>();
  private readonly trialMs: number;

  constructor(
    private readonly job: FlashJob,
    private readonly targets: readonly Target[],
  ) {
    this.trialMs = job.options.trialMs ?? DEFAULT_TRIAL_MS;
  }

  /** Leaves each target done, failed, or waiting again if it turns out to lack the image. */
  async run(): Promise<void> {
    const { job, targets } = this;
    const { client } = job;
    for (const target of targets) this.dueAt.set(target, client.now() + this.trialMs);
    const ready = targets.filter(({ phase }) => phase === "ready");
    const together = ready.filter(({ isDowngrade }) => !isDowngrade);
    if (job.mayBroadcastTo(together)) {
      const body = [...this.commitBody(), ...addressMap(together.map(({ address }) => address))];
      client.log(`committing ${together.length} nodes`);
      // The first makes its hearers deaf for a moment, but the second is not meant for them.
      await client.broadcast(body, 0);
      await client.broadcast(
        body,
        slowest(together, (node) => node.blockMs),
      );
      together.forEach((target) => this.markCommitted(target));
    }
    await job.each(
      ready.filter(({ phase }) => phase === "ready"),
      (target) => this.commit(target),
    );

    const trying = (): Target[] => targets.filter(({ phase }) => phase === "trial");
    const dueAt = (target: Target): number => this.dueAt.get(target) ?? 0;
    while (trying().length > 0) {
      await client.wait(Math.min(...trying().map(dueAt)) - client.now());
      await job.each(
        trying().filter((target) => dueAt(target) <= client.now() + 1e-3),
        (target) => this.confirm(target),
      );
    }
  }

  private commitBody(): Body {
    const { client, image } = this.job;
    // Every other node may have to time out before this one is asked.
    const askingMs = this.targets.length * (client.master.timeoutMs + client.wireMs(64));
    // None is asked before it is sure to have started, which may be long after it has.
    const startingMs = slowest(this.targets, (node) => client.restartMs(node, image.bytes.length));
    const seconds = (this.trialMs + 2 * SILENCE_MS + askingMs + startingMs) / 1000;
    return naming(Command.Commit, image.id, Math.min(255, Math.ceil(seconds / Update.TrialUnitSeconds)));
  }

  private markCommitted(target: Target): void {
    const { client, image } = this.job;
    target.phase = "trial";
    this.dueAt.set(target, client.now() + client.restartMs(target.node, image.bytes.length) + this.trialMs);
  }

  private async commit(target: Target): Promise<void> {
    const { client } = this.job;
    const { node } = target;
    this.commits.set(target, (this.commits.get(target) ?? 0) + 1);
    if ((this.commits.get(target) ?? 0) > MOST_COMMITS)
      throw new NodeError("it does not switch to the new image");
    client.log(`node ${node.address}: committing`);
    const options = { workMs: 2 * node.eraseMs, attempts: 2 };
    try {
      await (target.isDowngrade
        ? client.askPermitted(node, this.commitBody(), options)
        : client.ask(node.address, this.commitBody(), options));
    } catch (error) {
      // If only the acknowledgement was lost, the node is restarting or has restarted. Its status will tell.
      if (!(error instanceof TimeoutError) && !isRefusal(error, Refusal.OtherImage, Exception.Busy))
        throw error;
    }
    this.markCommitted(target);
  }

  private async confirm(target: Target): Promise<void> {
    const { job } = this;
    const { client, image } = job;
    let data: Uint8Array;
    this.dueAt.set(target, client.now() + POLL_MS);
    try {
      data = await client.ask(target.address, naming(Command.Confirm, image.id), {
        expect: STATUS_SIZE,
        attempts: 1,
        workMs: target.node.eraseMs,
      });
    } catch (error) {
      // The app may have brought the node down during this very request. The next reply then says how.
      if (isRefusal(error, Exception.DeviceFailure) && !this.stumbled.has(target))
        return void this.stumbled.add(target);
      if (!(error instanceof TimeoutError)) throw error;
      const since = this.silentSince.get(target) ?? client.now();
      this.silentSince.set(target, since);
      if (client.now() - since < SILENCE_MS) return;
      throw new NodeError(
        "it has been silent since it switched; unless it was confirmed, it returns to its previous app by itself",
      );
    }
    this.silentSince.delete(target);
    const { state, runningId } = decodeStatus(data);
    // A node that started later than expected has not yet given its app the shortest trial.
    if (state === AppState.Restarting || (state === AppState.OnTrial && runningId === image.id)) return;
    if (runningId === image.id && state === AppState.Running) {
      const { name, version } = image;
      return job.finish({
        address: target.address,
        ok: true,
        result: "updated",
        old: target.old,
        new: { name, version },
      });
    }
    await this.explain(target);
  }

  /** The node runs something else: it missed the commit, was reset before it, or gave the new app up. */
  private async explain(target: Target): Promise<void> {
    const { job } = this;
    const { client, image } = job;
    try {
      const [progress] = await client.ask(target.address, naming(Command.Missing, image.id), {
        expect: (data) => data.length > 0,
      });
      if (progress === Progress.Ready) return await this.commit(target);
      target.phase = "waiting";
      return;
    } catch (error) {
      if (!isRefusal(error, Refusal.OtherImage)) throw error;
    }
    const node = await client.identify(target.address);
    // A fault is this update's only if the journal has moved on by a commit, a start and a return.
    if (node.fault === Fault.None || node.sequence < target.node.sequence + 3) {
      Object.assign(target, { phase: "waiting", node });
      return;
    }
    const note = node.fault <= Fault.Threw ? await client.faultNote(node, SlotChoice.Idle) : undefined;
    const after = node.app ? `it is back on ${labelText(node.app)}` : "it waits for an update";
    job.fail(
      target,
      `the new app ${describeFault(node.fault)}${note ? ` (${note})` : ""}; ${after}`,
      node.app,
    );
  }
}
