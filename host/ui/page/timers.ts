// The worker behind `pageClock`.
addEventListener("message", ({ data: { id, ms } }: MessageEvent<{ id: number; ms: number }>) => {
  setTimeout(() => postMessage(id), Math.ceil(ms));
});
