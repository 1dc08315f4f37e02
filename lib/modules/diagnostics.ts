// Functions 8, 11 and 12, which share their counters and the event log (Application Protocol V1.1b3, 6.8 to 6.10).
import { Diagnostic, Exception, FunctionCode } from "../modbus/protocol.js";
import { LineEvent, type Slave } from "../slave/abi.js";
import { getWord, putWord } from "./words.js";

/** Counters are kept by the sub-function that returns them; that of function 11 has a free place. */
const EVENT_COUNT = Diagnostic.ClearCounters;
const LOG_SIZE = 64;

const enum Event {
  Restart = 0,
  EnteredListenOnly = 0x04,
  Received = 0x80,
  ReceivedDamaged = 0x02,
  ReceivedOverrun = 0x10,
  ReceivedBroadcast = 0x40,
  Sent = 0x40,
  WhileListenOnly = 0x20,
}

/** The bit of a send event for an exception code: 1 to 3 read, 4 abort, 5 and 6 busy, 7 NAK. */
function exceptionBit(code: number): number {
  return code < 4 ? 1 : code < 5 ? 2 : code < 7 ? 4 : code < 8 ? 8 : 0;
}

/** Installing it a second time changes nothing, so an app may bring it whatever the resident has. */
export function installDiagnostics(slave: Slave): void {
  const { request, reply, handlers, serve, observe } = slave;
  if (handlers[FunctionCode.GetCommEventLog]) return;
  const counters = new Uint16Array(Diagnostic.OverrunCount + 1);
  /** A ring that is filled backwards, so that the newest event comes first. */
  const log = new Uint8Array(LOG_SIZE);
  let logged = 0;
  /** 0, or the bit that marks events in listen-only mode. */
  let listenOnly = 0;
  /** The sub-function that clears counters, while its own request has still to be counted. */
  let clearing = 0;

  function record(event: number): void {
    log[-++logged & (LOG_SIZE - 1)] = event;
  }

  function finishClearing(): void {
    for (let index = 0; index < counters.length; index++) counters[index] = 0;
    if (clearing === Diagnostic.ClearCounters) slave.diagnosticRegister = 0;
    else {
      if (request[4]) logged = 0;
      listenOnly = 0;
      record(Event.Restart);
    }
    clearing = 0;
  }

  function countException(code: number): number {
    counters[Diagnostic.ExceptionCount]++;
    if (code === Exception.Busy) counters[Diagnostic.BusyCount]++;
    if (code === Exception.NegativeAcknowledge) counters[Diagnostic.NakCount]++;
    return exceptionBit(code);
  }

  slave.serve = function (length) {
    const code = request[1];
    const isRestart =
      listenOnly &&
      code === FunctionCode.Diagnostics &&
      getWord(request, 2) === Diagnostic.RestartCommunications;
    let result = 0;
    let sent: number = Event.Sent;
    counters[Diagnostic.BusMessageCount]++;
    counters[Diagnostic.ServerMessageCount]++;
    record((request[0] ? Event.Received : Event.Received | Event.ReceivedBroadcast) | listenOnly);
    // Updates get through even so: a node that is hard to reach must not be lost to one request.
    if (!listenOnly || isRestart || code === slave.updateFunction) {
      result = serve(length);
      if (reply[1] & FunctionCode.ExceptionFlag) sent |= countException(reply[2]);
      else if (code !== FunctionCode.GetCommEventCounter) counters[EVENT_COUNT]++;
    }
    if (isRestart) result = 0;
    if (!result) counters[Diagnostic.NoResponseCount]++;
    record(sent | listenOnly);
    if (clearing) finishClearing();
    return result;
  };

  slave.observe = function (event, length) {
    if (event === LineEvent.Overheard) counters[Diagnostic.BusMessageCount]++;
    else {
      const isDamaged = event === LineEvent.Damaged;
      // Serial Line V1.02, 6.1: an error at the level of characters is a communication error too.
      counters[Diagnostic.BusErrorCount]++;
      if (!isDamaged) counters[Diagnostic.OverrunCount]++;
      record(Event.Received | (isDamaged ? Event.ReceivedDamaged : Event.ReceivedOverrun) | listenOnly);
    }
    return observe && !listenOnly ? observe(event, length) : 0;
  };

  handlers[FunctionCode.Diagnostics] = function (length) {
    const which = getWord(request, 2);
    let data = getWord(request, 4);
    const isCounter = which >= Diagnostic.BusMessageCount && which <= Diagnostic.OverrunCount;
    if (length < 4) return -Exception.IllegalDataValue;
    if (which === Diagnostic.ReturnQueryData) return slave.mirror(length);
    if (
      which > Diagnostic.ForceListenOnly &&
      !isCounter &&
      which !== Diagnostic.ClearCounters &&
      which !== Diagnostic.ClearOverrun
    ) {
      return -Exception.IllegalFunction;
    }
    const isRestart = which === Diagnostic.RestartCommunications;
    const isDelimiter = which === Diagnostic.ChangeAsciiDelimiter;
    // A colon starts a frame, so it cannot end one.
    const isValid = isDelimiter
      ? !request[5] && request[4] < 0x80 && request[4] !== 58
      : !data || (isRestart && data === 0xff00);
    if (length !== 6 || !isValid) return -Exception.IllegalDataValue;

    if (isCounter) data = counters[which];
    else if (isDelimiter) slave.delimiter = request[4];
    else if (which === Diagnostic.ReturnDiagnosticRegister) data = slave.diagnosticRegister || 0;
    else if (which === Diagnostic.ClearOverrun) counters[Diagnostic.OverrunCount] = 0;
    else if (which !== Diagnostic.ForceListenOnly) clearing = which;
    else {
      listenOnly = Event.WhileListenOnly;
      record(Event.EnteredListenOnly);
      return 0;
    }
    return putWord(reply, slave.mirror(4), data);
  };

  // A request is served before the next is heard, so the status word never says busy.
  handlers[FunctionCode.GetCommEventCounter] = function (length) {
    return length === 2
      ? putWord(reply, putWord(reply, 2, 0), counters[EVENT_COUNT])
      : -Exception.IllegalDataValue;
  };

  handlers[FunctionCode.GetCommEventLog] = function (length) {
    let end = putWord(
      reply,
      putWord(reply, putWord(reply, 3, 0), counters[EVENT_COUNT]),
      counters[Diagnostic.BusMessageCount],
    );
    for (let age = 0; age < logged && age < LOG_SIZE; age++)
      reply[end++] = log[(age - logged) & (LOG_SIZE - 1)];
    reply[2] = end - 3;
    return length === 2 ? end : -Exception.IllegalDataValue;
  };
}
