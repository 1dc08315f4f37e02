// What the compiler knows of the machine code that it links in. It writes this file anew for each bundle.

export declare const CODE: string;
/** It lies in a file that Storage may compact. */
export declare const MAY_MOVE: boolean;

/** See `MachineCode`. */
export declare const ENTER: number;
export declare const TRANSMIT: number;
