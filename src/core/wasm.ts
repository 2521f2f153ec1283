/** The bytes in a page of WebAssembly memory. */
export const WASM_PAGE = 65536;

export function decodeBase64(text: string): Uint8Array<ArrayBuffer> {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = binary.charCodeAt(i);
  return bytes;
}

type Compile = (base64: string) => Promise<WebAssembly.Module>;

let compile: Compile = (base64) => WebAssembly.compile(decodeBase64(base64));
const modules = new Map<string, Promise<WebAssembly.Module>>();

/** Lets a worker thread take its modules from its parent, so that all threads share one compilation of each. */
export function delegateCompiling(delegate: Compile): void {
  compile = delegate;
}

export function compileOnce(base64: string): Promise<WebAssembly.Module> {
  const module = modules.get(base64) ?? compile(base64);
  modules.set(base64, module);
  return module;
}

/**
 * Returns a function that makes a fresh instance of one of our kernel modules, compiling it on first use.
 * WebAssembly memory never shrinks, so dropping an instance is the only way to give it back.
 */
export function kernelFactory<Exports>(
  base64: string,
): (imports?: WebAssembly.Imports) => Promise<Exports & { memory: WebAssembly.Memory }> {
  return async (imports) => {
    const instance = await WebAssembly.instantiate(await compileOnce(base64), imports);
    return instance.exports as Exports & { memory: WebAssembly.Memory };
  };
}
