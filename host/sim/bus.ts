import { VirtualClock } from "../base/time/virtual-clock.js";
import { characterMs, type LineSettings } from "../bus/transport/line.js";
import { type Distortion, drawDistortion, type Faults } from "./faults.js";
import { type Random, seededRandom } from "./random.js";

/** Anything with a UART on the bus. */
export interface Station {
  readonly name: string;
  readonly line: LineSettings;
  faults?: Faults;
  /** It sends on wires of its own, as over USB or RS-232, and so collides with nobody. */
  readonly duplex?: boolean;
  /** A character has ended. `frame` is given with the last one of a transmission, as it was sent. */
  receive(byte: number, frame?: Uint8Array): void;
}

/** Something that would have gone wrong on a real bus or chip. */
export interface Violation {
  time: number;
  station: string;
  kind: "collision" | "driver-early" | "driver-late" | "flash" | "hard-fault";
  detail: string;
}

export interface Transmission {
  readonly from: Station;
  readonly bytes: Uint8Array;
  readonly start: number;
  readonly end: number;
}

/** A transmission that has begun, and how many did before it. */
type OnWire = Transmission & { order: number };

interface Driving {
  station: Station;
  start: number;
  end: number;
}

/** Times closer than this are the same instant, whatever rounding did to them. */
const EPSILON_MS = 1e-6;
/** A UART samples each bit in its middle, so it takes a rate that is off by this share. */
const BAUD_TOLERANCE = 0.02;
const KEPT_VIOLATIONS = 1000;

/** A half-duplex RS-485 segment on a virtual clock. */
export class Bus {
  readonly clock = new VirtualClock();
  readonly random: Random;
  /** The first thousand. */
  readonly violations: Violation[] = [];
  /** Characters sent so far, by everyone. */
  bytesOnWire = 0;
  /** Of stations that send at once, the first is heard as if it were alone, as one near the listener can be. */
  firstSenderWins = false;
  onTransmission?: (transmission: Transmission) => void;
  /** Is told of each change of a driver-enable pin, when it happens. */
  onDriver?: (station: Station, on: boolean) => void;
  onViolation?: (violation: Violation) => void;
  private readonly stations: Station[] = [];
  private transmissions: OnWire[] = [];
  private begun = 0;
  /** The latest span of each driver-enable pin. A station without one drives only while it sends. */
  private readonly drivers = new Map<Station, Driving>();
  private enabled: Driving[] = [];
  private readonly busyUntil = new Map<Station, number>();

  constructor(seed = 1) {
    this.random = seededRandom(seed);
  }

  attach(station: Station): void {
    this.stations.push(station);
  }

  detach(station: Station): void {
    const index = this.stations.indexOf(station);
    if (index >= 0) this.stations.splice(index, 1);
  }

  report(station: { name: string }, kind: Violation["kind"], detail: string): void {
    const violation = { time: this.clock.now(), station: station.name, kind, detail };
    if (this.violations.length < KEPT_VIOLATIONS) this.violations.push(violation);
    this.onViolation?.(violation);
  }

  /** Sends `bytes` from time `at`, or after what the station is already sending. Returns when the last one ends. */
  transmit(from: Station, bytes: Uint8Array, at = this.clock.now()): number {
    const start = Math.max(at + (from.faults?.delayMs ?? 0), this.busyUntil.get(from) ?? 0);
    const transmission = {
      from,
      bytes: bytes.slice(),
      start,
      end: start + bytes.length * characterMs(from.line),
    };
    if (bytes.length === 0) return start;
    this.busyUntil.set(from, transmission.end);
    this.clock.at(start, () => this.begin({ ...transmission, order: this.begun++ }));
    return transmission.end;
  }

  /** Sets a station's driver-enable pin, from time `at` on. */
  setDriver(station: Station, on: boolean, at = this.clock.now()): void {
    this.clock.at(at + (station.faults?.delayMs ?? 0), () => {
      const now = this.clock.now();
      const span = this.drivers.get(station) ?? { station, start: now, end: now };
      this.drivers.set(station, span);
      if (on === (span.end === Infinity)) return;
      Object.assign(span, on ? { start: now, end: Infinity } : { end: now });
      if (on && !this.enabled.includes(span)) this.enabled.push(span);
      this.onDriver?.(station, on);
    });
  }

  private begin(transmission: OnWire): void {
    const { from, bytes, start } = transmission;
    // Whatever ended before the oldest transmission still on the wire began can no longer disturb anything.
    const oldest = Math.min(start, ...this.transmissions.filter((t) => t.end > start).map((t) => t.start));
    this.transmissions = [...this.transmissions.filter((other) => other.end > oldest), transmission];
    this.enabled = this.enabled.filter((span) => span.end > oldest);
    this.onTransmission?.(transmission);

    const listeners = this.stations.filter((station) => station !== from || from.faults?.echo);
    const distortions = listeners.map((station) => this.distortionFor(station, transmission));
    const step = characterMs(from.line);
    let reported = false;
    const deliver = (index: number): void => {
      const end = start + (index + 1) * step;
      const clash = this.findClash(from, end - step + EPSILON_MS, end - EPSILON_MS);
      if (clash && !reported) this.report(clash.station, clash.kind, clash.detail);
      reported ||= !!clash;
      const isGarbled = clash && !(clash.rival && this.firstSenderWins);
      const byte = isGarbled ? bytes[index] ^ (1 + Math.floor(this.random() * 127)) : bytes[index];
      const frame = index === bytes.length - 1 ? bytes : undefined;
      // Characters that collide are heard as one.
      const isHeard = !clash?.rival || clash.rival.order > transmission.order;
      this.bytesOnWire++;
      for (let at = 0; isHeard && at < listeners.length; at++) {
        const distortion = distortions[at];
        if (!distortion) listeners[at].receive(byte, frame);
        else for (const heard of distortion(index, byte)) listeners[at].receive(heard);
      }
      if (!frame) this.clock.at(end + step, () => deliver(index + 1));
    };
    this.clock.at(start + step, () => deliver(0));
  }

  private distortionFor(station: Station, { from, bytes }: Transmission): Distortion | undefined {
    const [sent, heard] = [from.line, station.line];
    const isOffRate = Math.abs(sent.baud / heard.baud - 1) > BAUD_TOLERANCE;
    if (isOffRate || sent.parity !== heard.parity || sent.dataBits !== heard.dataBits) {
      return () => (this.random() < heard.baud / sent.baud ? [Math.floor(this.random() * 256)] : []);
    }
    return station.faults && drawDistortion(station.faults, bytes, this.random);
  }

  /** What spoils the character that `from` sends between `start` and `end`, if anything does. */
  private findClash(
    from: Station,
    start: number,
    end: number,
  ): (Pick<Violation, "kind" | "detail"> & { station: Station; rival?: OnWire }) | undefined {
    const own = this.drivers.get(from);
    if (own && (own.start > start || own.end < end)) {
      return { station: from, kind: "driver-early", detail: "driver-enable was low during a character" };
    }
    for (const other of this.transmissions) {
      if (
        other.from !== from &&
        !from.duplex &&
        !other.from.duplex &&
        other.start < end &&
        other.end > start
      ) {
        const detail = `sent at the same time as ${other.from.name}`;
        return { station: from, kind: "collision", detail, rival: other };
      }
    }
    for (const other of this.enabled) {
      if (other.station !== from && other.start < end && other.end > start) {
        return {
          station: other.station,
          kind: "driver-late",
          detail: `drove the bus while ${from.name} sent`,
        };
      }
    }
    return undefined;
  }
}
