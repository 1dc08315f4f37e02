import type { Clock } from "../../base/time/clock.js";
import type { LineSettings } from "./line.js";

export interface TransportListener {
  /** Bytes from the bus, in chunks of any size. */
  data(chunk: Uint8Array): void;
  /** The port is gone. The error names it. */
  lost(error: Error): void;
}

/** What a serial port can signal besides bytes. True asserts it; one that is left out stays as it is. */
export interface Signals {
  break?: boolean;
  rts?: boolean;
}

/** An open byte stream to a bus. */
export interface Transport {
  /** The port as the user named it, for messages. */
  readonly name: string;
  readonly clock: Clock;
  readonly line: LineSettings;
  /** How much later than the wire this transport may pass bytes on, in either direction. */
  readonly latencyMs: number;
  /** A gateway relays one request and its reply at a time, and may drop broadcasts. */
  readonly gateway?: boolean;
  /** Resolves once the last byte has left the wire, as near as the transport can tell. */
  write(bytes: Uint8Array): Promise<void>;
  /** Returns a function that ends the subscription. */
  subscribe(listener: TransportListener): () => void;
  /** Changes `line`. Absent where the far end fixes the settings. */
  configure?(line: LineSettings): Promise<void>;
  /** Absent where only bytes get through. Rejects on a port without such lines, as a pty is, which stays usable. */
  setSignals?(signals: Signals): Promise<void>;
  close(): Promise<void>;
}
