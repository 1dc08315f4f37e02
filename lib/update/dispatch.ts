import { Exception } from "../modbus/protocol.js";
import { Shape } from "../modbus/shapes.js";
import type { Layout } from "../resident/config.js";
import type { Slave } from "../slave/abi.js";
import type { Flash } from "./flash.js";
import { UpdateAt } from "./frame.js";
import type { Guard } from "./guard.js";
import type { Journal } from "./journal.js";
import type { AppState, Command, Fault } from "./protocol.js";

/** The app's life, as the update commands see and steer it. */
export interface Supervisor {
  state: AppState;
  fault: Fault;
  /** Of the app that this start found, or 0. */
  runningId: number;
  /** The chip addresses of that app's slot and of the other. They are equal on a board with one. */
  runningSlot: number;
  idleSlot: number;
  /** Keeps the app that is on trial. False if the journal failed. */
  confirm(): boolean;
  /** Gives up the app for the previous one, or for none. False if the journal failed. */
  abandon(fault: Fault): boolean;
  /** Restarts the node once a reply has had time to leave. */
  restart(): void;
  /** Holds the watchdog off during a long job. */
  kick(): void;
  /** Set whenever an update makes headway, so that a held app stays held. */
  isUpdating?: boolean;
}

/**
 * Obeys a command whose frame is `length` bytes long. Returns the length of the reply's frame, nothing for a
 * reply without data, or minus an exception code.
 */
export type CommandHandler = (length: number) => number | void;

/** What each group of commands is given. */
export interface Updater {
  slave: Slave;
  flash: Flash;
  layout: Layout;
  journal: Journal;
  supervisor: Supervisor;
  guard: Guard | undefined;
  /** `end` is the least length of the frame. Only `mayBroadcast` commands are obeyed at address 0. */
  define(letter: Command, end: number, handler: CommandHandler, mayBroadcast?: boolean): void;
}

/** Claims the update function, and returns what adds commands to it. */
export function installDispatcher(slave: Slave, functionCode: number): Updater["define"] {
  const { request, reply } = slave;
  const handlers: Record<number, CommandHandler | undefined> = {};
  const broadcastHandlers: typeof handlers = {};
  /** Each command's least length. */
  const ends: Record<number, number> = {};

  slave.updateFunction = functionCode;
  slave.requestShapes[functionCode] = slave.replyShapes[functionCode] = Shape.Counted;
  slave.handlers[functionCode] = function (length) {
    const letter = request[UpdateAt.Letter];
    const handler = (request[0] ? handlers : broadcastHandlers)[letter];
    if (length !== UpdateAt.Letter + request[UpdateAt.Length] || length < ends[letter])
      return -Exception.IllegalDataValue;
    if (!handler) return -Exception.IllegalFunction;
    const result = handler(length) || UpdateAt.ReplyData;
    reply[UpdateAt.Length] = result - UpdateAt.ReplyData;
    return result;
  };

  return function (letter, end, handler, mayBroadcast) {
    handlers[letter] = handler;
    ends[letter] = end;
    if (mayBroadcast) broadcastHandlers[letter] = handler;
  };
}
