const encoder = new TextEncoder();
export { encoder };
