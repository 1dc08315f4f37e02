// The globals that every JerryScript node gives an app.

declare function setTimeout(action: () => void, ms: number): number;
declare function setInterval(action: () => void, ms: number): number;
declare function clearTimeout(id: number): void;
declare function clearInterval(id: number): void;
