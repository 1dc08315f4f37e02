// From the declarations in Espruino's jswrap_*.c, with each board's own sources and defines. The standard classes are
// as every release from 2v26 on has them, and the rest is as in 2v29.277.
import { pinRun } from "../families.js";
import type { Group } from "./group.js";

const pinsOf = (boards: string[], pins: string[]): Group => ({
  boards,
  names: { "Pin instances": pins.join(" ") },
});

export const espruino: readonly Group[] = [
  {
    names: {
      modules: "Flash heatshrink Storage timer",
      "Pin.prototype": "analog getInfo getMode mode pulse pwm read reset set toggle write",
      "Serial instances": "LoopbackA LoopbackB Serial1",
      "SPI instances": "SPI1",
      "I2C instances": "I2C1",
      global: `
        analogRead analogWrite Array ArrayBuffer atob Boolean btoa changeInterval clearInterval
        clearTimeout clearWatch console DataView Date decodeURIComponent digitalPulse digitalRead
        digitalWrite dump E echo edit encodeURIComponent Error eval Float32Array Float64Array Function
        getPinMode getSerial getTime global globalThis Graphics HIGH I2C Infinity Int8Array Int16Array
        Int32Array InternalError isFinite isNaN JSON load LOW Math Modules NaN Number Object OneWire
        parseFloat parseInt peek8 peek16 peek32 Pin pinMode poke8 poke16 poke32 print process Promise
        ReferenceError RegExp require reset save Serial setBusyIndicator setInterval setSleepIndicator
        setTime setTimeout setWatch shiftOut SPI String SyntaxError trace TypeError Uint8Array
        Uint8ClampedArray Uint16Array Uint24Array Uint32Array Waveform`,
      "Array.prototype": `
        concat every fill filter find findIndex forEach includes indexOf join length map pop push reduce
        reverse shift slice some sort splice toString unshift`,
      Array: "isArray",
      "ArrayBuffer.prototype": "byteLength",
      "TypedArray.prototype": `
        buffer byteLength byteOffset fill filter find findIndex forEach includes indexOf join map reduce
        reverse set slice sort subarray`,
      "DataView.prototype": `
        buffer byteLength byteOffset getFloat32 getFloat64 getInt8 getInt16 getInt32 getUint8 getUint16
        getUint32 setFloat32 setFloat64 setInt8 setInt16 setInt32 setUint8 setUint16 setUint32`,
      Date: "now parse",
      "Date.prototype": `
        getDate getDay getFullYear getHours getIsDST getMilliseconds getMinutes getMonth getSeconds
        getTime getTimezoneOffset setDate setFullYear setHours setMilliseconds setMinutes setMonth
        setSeconds setTime toISOString toJSON toLocalISOString toString toUTCString valueOf`,
      "Error.prototype": "toString",
      console: "debug error info log trace warn",
      JSON: "parse stringify",
      Number: "MAX_VALUE MIN_VALUE NaN NEGATIVE_INFINITY POSITIVE_INFINITY",
      "Number.prototype": "toFixed",
      "Object.prototype": `
        addListener clone emit hasOwnProperty on prependListener removeAllListeners
        removeListener toString valueOf`,
      Object: `
        assign create defineProperties defineProperty entries fromEntries getOwnPropertyDescriptor
        getOwnPropertyDescriptors getOwnPropertyNames getPrototypeOf keys setPrototypeOf values`,
      "Function.prototype": "apply bind call replaceWith",
      "RegExp.prototype": "exec test",
      "String.prototype": `
        charAt charCodeAt concat endsWith includes indexOf lastIndexOf length match padEnd padStart
        removeAccents repeat replace replaceAll slice split startsWith substr substring toLowerCase
        toUpperCase trim`,
      String: "fromCharCode",
      Modules: "addCached getCached removeAllCached removeCached",
      Math: `
        abs acos asin atan atan2 ceil clip cos E exp floor LN2 LN10 log LOG2E LOG10E max min PI pow
        randInt random round sign sin sqrt SQRT1_2 SQRT2 tan wrap`,
      E: `
        asm asUTF8 clip compiledC convolve CRC32 decodeUTF8 defrag dumpFragmentation dumpStr
        dumpVariables enableWatchdog FFT fromUTF8 getAddressOf getAnalogVRef getClock getConsole
        getErrorFlags getFlags getPowerUsage getSizeOf getTemperature HSBtoRGB hwRand internal isUTF8
        kickWatchdog lockConsole lookupNoCase mapInPlace memoryArea memoryMap nativeCall pipe reboot
        reverseByte setBootCode setClock setConsole setDST setFlags setPassword setTimeZone srand
        stopEventPropagation sum toArrayBuffer toFlatString toJS toString toUint8Array variance`,
      process: "env memory version",
      "OneWire.prototype": "read reset search select skip write",
      Promise: "all reject resolve",
      "Promise.prototype": "catch then",
      Serial: "find",
      "Serial.prototype": `
        available flush inject isConnected pipe print println read setConsole setup unsetup write`,
      SPI: "find",
      "SPI.prototype": "send send4bit send8bit setup write",
      I2C: "find",
      "I2C.prototype": "readFrom readReg setup writeTo",
      "Waveform.prototype": "startInput startOutput stop",
      "Graphics.prototype": `
        asBMP asImage asURL blit buffer clear clearRect drawCircle drawEllipse drawImage drawLine
        drawPoly drawRect drawString dump fillCircle fillEllipse fillPoly fillRect flip floodFill
        getBgColor getBPP getColor getFont getFontHeight getFonts getHeight getModified getPixel
        getVectorFontPolys getWidth imageMetrics lineTo moveTo quadraticBezier reset scroll setBgColor
        setClipRect setColor setFont setFontAlign setFontBitmap setFontCustom setFontPBF setFontVector
        setOffset setPixel setRotation setTheme stringMetrics stringWidth theme toColor
        transformVertices wrapString`,
      Graphics: "createArrayBuffer createCallback createImage getInstance",
    },
  },
  {
    boards: ["PICO_R1_3", "ESPRUINOWIFI", "JOLTJS", "ESP32", "LINUX", "ESPR_RP2040_PICO"],
    names: {
      "Serial instances": "Serial2",
      "SPI instances": "SPI2",
      "I2C instances": "I2C2",
    },
  },
  {
    boards: ["PICO_R1_3", "ESPRUINOWIFI", "MDBT42Q", "JOLTJS", "ESP32", "ESPR_RP2040_PICO"],
    names: {
      "Pin instances": "LED LED1",
    },
  },
  {
    boards: ["PICO_R1_3", "ESPRUINOWIFI", "MDBT42Q", "ESP32", "LINUX"],
    names: {
      modules: "crypto dgram fs http net NetworkJS",
      global: "url",
      E: "connectSDCard openFile unmountSD",
      url: "parse",
    },
  },
  {
    boards: ["PICO_R1_3", "ESPRUINOWIFI", "MDBT42Q", "JOLTJS", "ESP32"],
    names: {
      modules: "neopixel",
      "Pin instances": "BTN BTN1",
    },
  },
  {
    boards: ["PICO_R1_3", "ESPRUINOWIFI", "JOLTJS", "LINUX", "ESPR_RP2040_PICO"],
    names: {
      "Serial instances": "USB",
    },
  },
  {
    boards: ["PICO_R1_3", "ESPRUINOWIFI", "ESP32", "LINUX"],
    names: {
      modules: "tls",
      "Serial instances": "Serial3",
      global: "AES",
      AES: "decrypt encrypt",
    },
  },
  {
    boards: ["PICO_R1_3", "ESPRUINOWIFI", "JOLTJS", "LINUX"],
    names: {
      "SPI instances": "SPI3",
    },
  },
  {
    boards: ["PICO_R1_3", "ESPRUINOWIFI", "MDBT42Q", "JOLTJS"],
    names: {
      "Pin instances": "LED2",
    },
  },
  {
    boards: ["PICO_R1_3", "ESPRUINOWIFI", "LINUX"],
    names: {
      "Serial instances": "Serial4 Serial5 Serial6",
      "I2C instances": "I2C3",
    },
  },
  {
    boards: ["MDBT42Q", "JOLTJS", "ESP32"],
    names: {
      "Serial instances": "Bluetooth",
      global: "NRF",
      NRF: `
        connect disconnect filterDevices findDevices getAddress getAdvertisingData getAdvertisingName
        getBattery getSecurityStatus requestDevice restart setAdvertising setConnectionInterval
        setRSSIHandler setScan setScanResponse setServices setTxPower sleep updateServices wake`,
    },
  },
  {
    boards: ["PICO_R1_3", "MDBT42Q", "JOLTJS"],
    names: {
      global: "Stepper",
      "Stepper.prototype": "getPosition moveTo stop",
    },
  },
  {
    boards: ["ESPRUINOWIFI", "ESP32"],
    names: {
      modules: "Wifi",
    },
  },
  {
    boards: ["PICO_R1_3", "ESPRUINOWIFI"],
    names: {
      global: "setDeepSleep",
      E: "getRTCPrescaler rebootToDFU sendUSBHID setRTCPrescaler setUSBHID",
    },
  },
  {
    boards: ["JOLTJS", "ESPR_RP2040_PICO"],
    names: {
      global: "fs",
      fs: "pipe",
    },
  },
  {
    boards: ["MDBT42Q", "JOLTJS"],
    names: {
      E: "setComparator",
      NRF: `
        amsCommand amsGetPlayerInfo amsGetTrackInfo amsIsActive ancsAction ancsGetAppInfo
        ancsGetNotificationInfo ancsIsActive ctsGetTime ctsIsActive eraseBonds resolveAddress
        sendHIDReport setAddress setSecurity setWhitelist startBonding updateConnection`,
    },
  },
  {
    boards: ["JOLTJS", "LINUX"],
    names: {
      "Graphics.prototype": "blendColor drawCircleAA drawLineAA drawPolyAA fillPolyAA",
    },
  },
  {
    boards: ["ESPRUINOWIFI"],
    names: {
      modules: "AT tv WIZnet",
    },
  },
  {
    boards: ["ESP32"],
    names: {
      modules: "TelnetServer",
      "Serial instances": "Telnet",
      global: "ESP32",
      ESP32: `
        deepSleep deepSleepExt0 deepSleepExt1 enableBLE enableWifi getState getWakeupCause getWakeupPin
        lightSleep reboot setAtten setBLE_Debug setOTAValid`,
    },
  },
  {
    boards: ["JOLTJS"],
    names: {
      "Pin instances": "LED3",
      global: "Jolt Q0 Q1 Q2 Q3",
      E: "getVDDH",
      Jolt: "Q0 Q1 Q2 Q3 selfTest setDriverMode",
    },
  },
  {
    boards: ["LINUX"],
    names: {
      "Graphics.prototype": "drawImages filter",
      AES: "ccmDecrypt ccmEncrypt",
    },
  },
  {
    boards: ["MDBT42Q"],
    names: {
      NRF: "nfcAndroidApp nfcPair nfcRaw nfcSend nfcStart nfcStop nfcURL",
    },
  },
  pinsOf(
    ["PICO_R1_3", "ESPRUINOWIFI"],
    [
      ...pinRun("A", 0, 16),
      ...pinRun("B", 0, 11),
      ...pinRun("B", 12, 4),
      ...pinRun("C", 13, 3),
      ...pinRun("H", 0, 2),
    ],
  ),
  pinsOf(["MDBT42Q"], [...pinRun("D", 0, 32)]),
  pinsOf(["JOLTJS"], [...pinRun("D", 0, 48), ...pinRun("H", 0, 8)]),
  pinsOf(["ESP32"], [...pinRun("D", 0, 40)]),
  pinsOf(["LINUX"], [...pinRun("D", 0, 33)]),
  pinsOf(["ESPR_RP2040_PICO"], [...pinRun("D", 0, 30)]),
];
