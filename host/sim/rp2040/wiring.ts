// What is connected to the pins of an emulated chip: the transceiver, and the node's `pins`.
import { GPIOPinState } from "rp2040js";
import type { SimulatedNode } from "../node.js";
import type { Chip } from "./chip.js";
import type { Pl011 } from "./uart.js";

/** The value of a pin's `FUNCSEL` that gives it to its UART. */
const UART_FUNCTION = 2;
const FIRST_ADC_PIN = 26;
const ADC_FULL_SCALE = 4095;
/** The bus takes a transmission whole, so the chip runs ahead until one ends. One that does not is passed on in parts. */
const LONGEST_TRANSMISSION = 1024;

const numberOf = (name = ""): number => parseInt(name.replace(/\D+/, ""), 10);

export class Transceiver {
  private readonly uart: Pl011;
  private readonly sending: number[] = [];
  private sendingFrom = 0;
  private sentUntil = 0;

  constructor(
    private readonly node: SimulatedNode,
    private readonly chip: Chip,
  ) {
    const { tx } = node.installation.wiring;
    // RP2040 Datasheet, 2.19.2: the UARTs take turns, by eight pins from GPIO4 on.
    this.uart = chip.uarts[((numberOf(tx) + 4) >> 3) & 1];
    this.uart.onSend = (byte) => this.hasPin(tx) && this.send(byte);
    this.uart.onIdle = () => this.transmit();
    this.uart.onSetUp = () => (node.line = { ...node.line, ...this.uart.line });
    this.connectPins();
  }

  get isSending(): boolean {
    return this.sending.length > 0;
  }

  /** Setting the UART up looks at it once or twice, and only the engine's main loop goes on doing so. */
  get isPolled(): boolean {
    return this.uart.isReceiving && this.uart.idlePolls > 4;
  }

  receive(byte: number): void {
    // The chip is past the time of its own transmission, and has heard any echo of it already.
    if (this.node.bus.clock.now() > this.sentUntil) this.chip.post(() => this.hear(byte));
  }

  /** Puts what has been sent on the bus. */
  transmit(): void {
    const { node, sending } = this;
    if (sending.length === 0) return;
    const end = node.bus.transmit(node, Uint8Array.from(sending.splice(0)), this.sendingFrom);
    this.sentUntil = end + this.uart.characterNanos / 2e6;
  }

  private hasPin(name: string | undefined): boolean {
    return this.chip.memory.gpio[numberOf(name)].functionSelect === UART_FUNCTION;
  }

  private hear(byte: number): void {
    if (this.hasPin(this.node.installation.wiring.rx)) this.uart.receive(byte);
  }

  private send(byte: number): void {
    const { chip, sending } = this;
    if (sending.length === 0) this.sendingFrom = chip.time;
    if (sending.push(byte) === LONGEST_TRANSMISSION) this.transmit();
    if (this.node.faults?.echo)
      chip.memory.clock.createAlarm(() => this.hear(byte)).schedule(this.uart.characterNanos);
  }

  private connectPins(): void {
    const { node, chip } = this;
    const { pins, board } = node;
    const { gpio, adc } = chip.memory;
    const prefix = board.pins[0].replace(/\d+$/, "");
    const sense = (name: string): void => {
      const index = numberOf(name);
      const level = pins.get(name);
      if (gpio[index] && (gpio[index].status >> 17) % 2 !== Math.round(level))
        gpio[index].setInputValue(level >= 0.5);
      if (index >= FIRST_ADC_PIN)
        adc.channelValues[index - FIRST_ADC_PIN] = Math.round(level * ADC_FULL_SCALE);
    };
    // The emulator does not show the UART's level on its pad, which between frames is high.
    pins.set(node.installation.wiring.tx as string, 1);
    gpio.forEach((pin, index) => {
      const name = prefix + index;
      pin.addListener((state) => {
        if (state === GPIOPinState.Low || state === GPIOPinState.High) pins.drive(name, state);
        else pins.release(name, state === GPIOPinState.InputPullUp);
        if (name === node.installation.wiring.driverEnable)
          node.bus.setDriver(node, state === GPIOPinState.High, chip.time);
        // VBUS is the cable's to say.
        if (index !== 24) sense(name);
      });
      sense(name);
    });
    pins.onInput = (name) => chip.post(() => sense(name));
  }
}
