// The globals that every JerryScript node gives an app.

// eslint-disable-next-line @typescript-eslint/triple-slash-reference -- an import would make this file a module
/// <reference path="../lib/app/maps.d.ts" />

declare function setTimeout(action: (value: undefined) => void, ms: number): number;
declare function setInterval(action: () => void, ms: number): number;
declare function clearTimeout(id: number): void;
declare function clearInterval(id: number): void;
