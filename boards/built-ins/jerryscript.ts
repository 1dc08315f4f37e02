// JerryScript's built-ins as 3.0's default profile has them, and as Kaluma 1.2.1 has them in its older fork. The timers
// are those that docs/porting.md asks of an embedder.
import type { Group } from "./group.js";

const shared: Group = {
  names: {
    global: `
        Array ArrayBuffer BigInt BigInt64Array BigUint64Array Boolean clearInterval clearTimeout
        DataView Date decodeURI decodeURIComponent encodeURI encodeURIComponent Error escape eval
        EvalError Float32Array Float64Array Function globalThis Infinity Int8Array Int16Array Int32Array
        isFinite isNaN JSON Map Math NaN Number Object parseFloat parseInt print Promise Proxy
        RangeError ReferenceError Reflect RegExp Set setInterval setTimeout String Symbol SyntaxError
        TypeError Uint8Array Uint8ClampedArray Uint16Array Uint32Array unescape URIError WeakMap WeakSet`,
    Object: `
        assign create defineProperties defineProperty entries freeze fromEntries
        getOwnPropertyDescriptor getOwnPropertyDescriptors getOwnPropertyNames getOwnPropertySymbols
        getPrototypeOf is isExtensible isFrozen isSealed keys preventExtensions seal setPrototypeOf
        values`,
    "Object.prototype": `
        hasOwnProperty isPrototypeOf propertyIsEnumerable toLocaleString toString valueOf`,
    "Function.prototype": "apply bind call toString",
    Array: "from isArray of",
    "Array.prototype": `
        concat copyWithin entries every fill filter find findIndex flat flatMap forEach includes indexOf
        join keys lastIndexOf map pop push reduce reduceRight reverse shift slice some sort splice
        toLocaleString toString unshift values`,
    String: "fromCharCode fromCodePoint raw",
    "String.prototype": `
        charAt charCodeAt codePointAt concat endsWith includes indexOf lastIndexOf localeCompare match
        matchAll padEnd padStart repeat replace replaceAll search slice split startsWith substr
        substring toLocaleLowerCase toLocaleUpperCase toLowerCase toString toUpperCase trim trimEnd
        trimLeft trimRight trimStart valueOf`,
    "Boolean.prototype": "toString valueOf",
    Number: `
        EPSILON isFinite isInteger isNaN isSafeInteger MAX_SAFE_INTEGER MAX_VALUE MIN_SAFE_INTEGER
        MIN_VALUE NaN NEGATIVE_INFINITY parseFloat parseInt POSITIVE_INFINITY`,
    "Number.prototype": "toExponential toFixed toLocaleString toPrecision toString valueOf",
    Date: "now parse UTC",
    "Date.prototype": `
        getDate getDay getFullYear getHours getMilliseconds getMinutes getMonth getSeconds getTime
        getTimezoneOffset getUTCDate getUTCDay getUTCFullYear getUTCHours getUTCMilliseconds
        getUTCMinutes getUTCMonth getUTCSeconds getYear setDate setFullYear setHours setMilliseconds
        setMinutes setMonth setSeconds setTime setUTCDate setUTCFullYear setUTCHours setUTCMilliseconds
        setUTCMinutes setUTCMonth setUTCSeconds setYear toDateString toGMTString toISOString toJSON
        toLocaleDateString toLocaleString toLocaleTimeString toString toTimeString toUTCString valueOf`,
    "RegExp.prototype": `
        compile dotAll exec flags global ignoreCase multiline source sticky test toString unicode`,
    "Error.prototype": "message toString",
    Math: `
        abs acos acosh asin asinh atan atan2 atanh cbrt ceil clz32 cos cosh E exp expm1 floor fround
        hypot imul LN2 LN10 log log1p log2 LOG2E log10 LOG10E max min PI pow random round sign sin sinh
        sqrt SQRT1_2 SQRT2 tan tanh trunc`,
    Reflect: `
        apply construct defineProperty deleteProperty get getOwnPropertyDescriptor getPrototypeOf has
        isExtensible ownKeys preventExtensions set setPrototypeOf`,
    JSON: "parse stringify",
    ArrayBuffer: "isView",
    "ArrayBuffer.prototype": "byteLength slice",
    "WeakSet.prototype": "add delete has",
    "Map.prototype": "clear delete entries forEach get has keys set size values",
    "Set.prototype": "add clear delete entries forEach has keys size values",
    "WeakMap.prototype": "delete get has set",
    Promise: "all race reject resolve",
    "Promise.prototype": "catch finally then",
    Symbol: `
        asyncIterator for hasInstance isConcatSpreadable iterator keyFor match matchAll replace search
        species split toPrimitive toStringTag unscopables`,
    "Symbol.prototype": "description toString valueOf",
    "DataView.prototype": `
        buffer byteLength byteOffset getBigInt64 getBigUint64 getFloat32 getFloat64 getInt8 getInt16
        getInt32 getUint8 getUint16 getUint32 setBigInt64 setBigUint64 setFloat32 setFloat64 setInt8
        setInt16 setInt32 setUint8 setUint16 setUint32`,
    Proxy: "revocable",
    "BigInt.prototype": "toString valueOf",
    TypedArray: "from of",
    "TypedArray.prototype": `
        buffer byteLength byteOffset copyWithin entries every fill filter find findIndex forEach
        includes indexOf join keys lastIndexOf map reduce reduceRight reverse set slice some sort
        subarray toLocaleString toString values`,
  },
};

export const jerryscript: readonly Group[] = [
  shared,
  {
    names: {
      global: "AggregateError Atomics SharedArrayBuffer WeakRef",
      Object: "hasOwn",
      "Array.prototype": "at",
      "String.prototype": "at",
      Atomics: `
        add and compareExchange exchange isLockFree load notify or store sub wait xor`,
      "SharedArrayBuffer.prototype": "byteLength slice",
      "WeakRef.prototype": "deref",
      Promise: "allSettled any",
      BigInt: "asIntN asUintN",
      "BigInt.prototype": "toLocaleString",
      "TypedArray.prototype": "at",
    },
  },
];

export const kaluma: readonly Group[] = [
  shared,
  {
    names: {
      global: `
        analogRead analogWrite atob attachInterrupt board btoa CHANGE clearWatch console delay
        delayMicroseconds detachInterrupt digitalRead digitalToggle digitalWrite disableInterrupts
        enableInterrupts FALLING global HIGH HIGH_LEVEL INPUT INPUT_PULLDOWN INPUT_PULLUP LOW LOW_LEVEL
        micros millis noTone OUTPUT pinMode process pulseRead pulseWrite require RISING seed setWatch
        storage SystemError TextDecoder TextEncoder tone`,
      console: "error log",
      "TextEncoder.prototype": "encode",
      "TextDecoder.prototype": "decode",
      board: "adc button gpio i2c led LED name pwm spi uart uid",
      modules: `
        adc at button events flash fs gpio graphics http i2c led net path pwm rp2 rtc sdcard spi storage
        stream uart url vfs_fat vfs_lfs wdt wifi`,
    },
  },
];
