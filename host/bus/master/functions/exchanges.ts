// The three kinds of exchange that the functions are made of.
import { Address } from "../../../../lib/modbus/protocol.js";
import { type CallOptions, type Requester, startsWith } from "../requester.js";

export function ask(
  requester: Requester,
  address: number,
  pdu: number[],
  accept: (pdu: Uint8Array) => boolean,
  options?: CallOptions,
): Promise<Uint8Array> {
  return requester.request(address, Uint8Array.from(pdu), { ...options, accept });
}

/** Returns the `size` bytes behind the reply's byte count. */
export async function readCounted(
  requester: Requester,
  address: number,
  request: number[],
  size: number,
  options?: CallOptions,
): Promise<Uint8Array> {
  const fits = (pdu: Uint8Array): boolean => pdu[1] === size && pdu.length === size + 2;
  return (await ask(requester, address, request, fits, options)).subarray(2);
}

/** A write, whose reply must be the first `repeated` bytes of the request. */
export async function askRepeated(
  requester: Requester,
  address: number,
  request: number[],
  repeated: number,
  options?: CallOptions,
): Promise<void> {
  if (address === Address.Broadcast) return requester.broadcast(Uint8Array.from(request), options);
  await ask(
    requester,
    address,
    request,
    (pdu) => pdu.length === repeated && startsWith(request, pdu),
    options,
  );
}
