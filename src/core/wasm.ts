/** The bytes in a page of WebAssembly memory. */
export const WASM_PAGE = 65536;

export function decodeBase64(text: string): Uint8Array<ArrayBuffer> {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = binary.charCodeAt(i);
  return bytes;
}

/**
 * Returns a function that makes a fresh instance of one of our kernel modules, compiling it on first use.
 * WebAssembly memory never shrinks, so dropping an instance is the only way to give it back.
 */
export function kernelFactory<Exports>(base64: string): () => Promise<Exports & { memory: WebAssembly.Memory }> {
  let compiled: Promise<WebAssembly.Module> | undefined;
  return async () => {
    compiled ??= WebAssembly.compile(decodeBase64(base64));
    const instance = await WebAssembly.instantiate(await compiled);
    return instance.exports as Exports & { memory: WebAssembly.Memory };
  };
}
