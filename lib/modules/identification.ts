// Function 43/14, Read Device Identification, with stream and individual access.
import { Exception, FrameSize, FunctionCode } from "../modbus/protocol.js";
import type { Module, Slave } from "../slave/abi.js";
import { putText } from "./words.js";

/** Text by object id: 0 vendor, 1 product code, 2 revision, 3 to 6 the regular objects, 0x80 and up your own. */
export type IdentificationObjects = Record<number, string | undefined>;

const enum At {
  Type = 2,
  Access = 3,
  FirstObject = 4,
  RequestEnd = 5,
  Conformity = 4,
  MoreFollows = 5,
  NextObject = 6,
  ObjectCount = 7,
  Objects = 8,
  ReplyEnd = FrameSize.Largest - FrameSize.Crc,
}

const enum Access {
  Basic = 1,
  Regular = 2,
  Extended = 3,
  Individual = 4,
}

const READ_IDENTIFICATION = 0x0e;
const INDIVIDUAL_ACCESS_FLAG = 0x80;

function categoryOf(id: number): Access {
  return id < 3 ? Access.Basic : id < 0x80 ? Access.Regular : Access.Extended;
}

/** `ids` lists the objects in rising order, and starts with the three basic ones. */
function installObjects(slave: Slave, objects: IdentificationObjects, ids: number[]): void {
  const { request, reply } = slave;

  slave.handlers[FunctionCode.EncapsulatedInterface] = function (length) {
    const access = request[At.Access];
    let index = ids.indexOf(request[At.FirstObject]);
    let end: number = At.Objects;
    if (request[At.Type] !== READ_IDENTIFICATION) return -Exception.IllegalFunction;
    if (length !== At.RequestEnd || !access || access > Access.Individual) return -Exception.IllegalDataValue;
    if (index < 0 && access === Access.Individual) return -Exception.IllegalDataAddress;
    // A stream that starts at an object it does not have starts at the beginning.
    if (index < 0 || categoryOf(ids[index]) > access) index = 0;

    slave.mirror(At.Conformity);
    reply[At.Conformity] = INDIVIDUAL_ACCESS_FLAG | categoryOf(ids[ids.length - 1]);
    reply[At.MoreFollows] = reply[At.NextObject] = reply[At.ObjectCount] = 0;
    do {
      const id = ids[index];
      const text =
        objects[id] || (id > 2 ? "" : id ? (id > 1 ? slave.appVersion : slave.appName) || "" : "multidrop");
      if (end + 2 + text.length > At.ReplyEnd) {
        reply[At.MoreFollows] = 0xff;
        reply[At.NextObject] = id;
        break;
      }
      reply[end] = id;
      reply[end + 1] = text.length;
      reply[At.ObjectCount]++;
      end = putText(reply, end + 2, text);
    } while (access !== Access.Individual && ++index < ids.length && categoryOf(ids[index]) <= access);
    return end;
  };
}

/** The basic objects: "multidrop", and the app's name and version. */
export function installIdentification(slave: Slave): void {
  installObjects(slave, {}, [0, 1, 2]);
}

/** The app's own objects, of up to 244 characters each. A basic one that is left out keeps its default. */
export function createIdentification(objects: IdentificationObjects): Module {
  const ids = [0, 1, 2];
  for (let id = 0; id < 256; id++) {
    const text = objects[id];
    if (text !== undefined && id > 2) ids.push(id);
    if (text && At.Objects + 2 + text.length > At.ReplyEnd)
      throw new Error("identification object " + id + " is too long");
  }
  return function installCustomIdentification(slave) {
    installObjects(slave, objects, ids);
  };
}
