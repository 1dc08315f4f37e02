import { SingleBar } from "cli-progress";

/** Progress on stderr: a bar on a terminal, and elsewhere a line whenever the activity changes. */
export class ProgressLine {
  private bar: SingleBar | undefined;
  private activity = "";

  show(fraction: number, activity: string): void {
    if (process.stderr.isTTY) {
      if (!this.bar) {
        this.bar = new SingleBar({
          format: "[{bar}] {percentage}% {activity}",
          clearOnComplete: true,
          linewrap: true,
        });
        this.bar.start(1, fraction, { activity });
      }
      this.bar.update(fraction, { activity });
    } else if (activity !== this.activity) {
      console.error(`${activity} (${Math.floor(100 * fraction)}%)`);
    }
    this.activity = activity;
  }

  /** Takes the bar away, so that something else can be printed. */
  clear(): void {
    this.bar?.stop();
    this.bar = undefined;
  }
}
