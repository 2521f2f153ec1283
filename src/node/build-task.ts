export declare function buildTask(input: unknown): Promise<unknown>;
