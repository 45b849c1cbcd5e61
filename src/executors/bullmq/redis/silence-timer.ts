/** A connection that has nothing to do is asked for an answer after this many heartbeats without one. */
const PING_AFTER = 3;
const RESET_AFTER = 8;
/** Redis says nothing while a value is on its way up, so the limit allows for a link as slow as this. */
const SLOWEST_UPLOAD_BYTES_PER_HEARTBEAT = 64 * 1024;

/** Tells when a connection has gone silent. One that a router has forgotten never closes by itself. */
export class SilenceTimer {
  private socket?: object;
  private bytesRead = 0;
  private silentHeartbeats = 0;

  /** Call at each heartbeat, with the size of the values that Redis has not yet acknowledged. */
  next(socket: { bytesRead: number }, uploadingBytes: number): 'wait' | 'ping' | 'reset' {
    const hasProgressed = socket !== this.socket || socket.bytesRead !== this.bytesRead;
    this.socket = socket;
    this.bytesRead = socket.bytesRead;
    this.silentHeartbeats = hasProgressed ? 0 : this.silentHeartbeats + 1;
    const limit = RESET_AFTER + Math.floor(uploadingBytes / SLOWEST_UPLOAD_BYTES_PER_HEARTBEAT);
    if (this.silentHeartbeats >= limit) return 'reset';
    return this.silentHeartbeats === PING_AFTER ? 'ping' : 'wait';
  }
}
