// The embedder's port for the `jerry` shell, which has no I/O but `print`. Each call is printed for the simulator
// to carry out. Reads cannot wait for an answer, so the heap also holds a copy of the flash that is not blank.
/* global print */
/* eslint-disable @typescript-eslint/no-unused-vars -- globals, for the resident and the simulator */
var PAGE = 256;
var pages = {};
var callbacks = [];

function remote(name) {
  return function () {
    var values = [].map.call(arguments, function (value) {
      if (typeof value === "function") return { callback: callbacks.push(value) - 1 };
      return value instanceof Uint8Array ? { bytes: value.join() } : value;
    });
    print("@" + JSON.stringify([name].concat(values)));
  };
}

function store(address, bytes) {
  for (var index = 0; index < bytes.length; index++, address++) {
    var number = Math.floor(address / PAGE);
    (pages[number] = pages[number] || new Uint8Array(PAGE).fill(0xff))[address % PAGE] &= bytes[index];
  }
}

var setTimeout = remote("setTimeout");
var setInterval = remote("setInterval");
var multidropPort = {
  open: remote("open"),
  arm: remote("arm"),
  startWatchdog: remote("startWatchdog"),
  kick: remote("kick"),
  restart: remote("restart"),
  send: (bytes, length) => remote("send")(bytes.subarray(0, length), length),
  onError: (report) => (multidropPort.report = report),
  read(address, length) {
    if (length > 256) throw new RangeError("a read of " + length + " bytes");
    return new Uint8Array(length).map(function (_, index) {
      var page = pages[Math.floor((address + index) / PAGE)];
      return page ? page[(address + index) % PAGE] : 0xff;
    });
  },
  write(address, bytes, start, length) {
    bytes = bytes.subarray(start, start + length);
    store(address, bytes);
    remote("write")(address, bytes, 0, length);
  },
  erase(address) {
    for (var offset = 0; offset < 4096; offset += PAGE) delete pages[(address + offset) / PAGE];
    remote("erase")(address);
  },
  evaluate(address, length) {
    for (var text = ""; text.length < length;) {
      var bytes = multidropPort.read(address + text.length, Math.min(PAGE, length - text.length));
      text += String.fromCharCode.apply(null, bytes);
    }
    return (0, eval)(text);
  },
};

function call(index, bytes) {
  try {
    callbacks[index](bytes && new Uint8Array(bytes));
  } catch (error) {
    multidropPort.report(error);
  }
}
