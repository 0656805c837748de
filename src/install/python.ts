/** The form of `--python` to store: a path becomes absolute, and a name or version stays. */
export declare function recordPython(typed: string): string;
