export const element = <Kind extends HTMLElement>(id: string): Kind => document.getElementById(id) as Kind;

export function show(id: string, text: string | number): void {
  element(id).textContent = String(text);
}
