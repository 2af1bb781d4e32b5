import type { Replies, Reply, Request, StreamMessage, Subscription } from '../api/index.js';
import { BallastError } from '../errors.js';

export interface StreamHandlers {
  onMessage(message: StreamMessage): void;
  /** Messages are lost while it is false, so fetch open orders and trades again when it turns true. */
  onConnection?(connected: boolean): void;
}

const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = 5_000;
/** A connection that stays silent for a whole period after a ping is dead. */
const PING_MS = 15_000;

const keyOf = (subscription: Subscription): string =>
  [
    subscription.channel,
    'market' in subscription && subscription.market.toUpperCase(),
    'account' in subscription && subscription.account,
    'interval' in subscription && subscription.interval,
  ].join();

async function webSocketClass(): Promise<typeof WebSocket> {
  // Node has its own from version 22.
  return globalThis.WebSocket ?? ((await import('ws')).default as unknown as typeof WebSocket);
}

/** One WebSocket to a relayer. It connects again, and renews its subscriptions, until it is closed. */
export class RelayerStream {
  readonly #subscriptions = new Map<string, Subscription>();
  readonly #waiting = new Map<number, (reply: Reply) => void>();
  #requests = 0;
  #socket?: WebSocket;
  #timer?: ReturnType<typeof setTimeout>;
  #retryMs = FIRST_RETRY_MS;
  #closed = false;

  constructor(
    private readonly url: string,
    private readonly handlers: StreamHandlers,
  ) {
    void this.#connect();
  }

  subscribe(subscription: Subscription): void {
    this.#subscriptions.set(keyOf(subscription), subscription);
    this.#send({ op: 'subscribe', ...subscription });
  }

  unsubscribe(subscription: Subscription): void {
    if (this.#subscriptions.delete(keyOf(subscription))) this.#send({ op: 'unsubscribe', ...subscription });
  }

  /**
   * Sends a request that changes orders, and gives its reply. Nothing is queued or sent again, and `cancel_on_disconnect`
   * holds for one connection, so ask for it in `onConnection`. After `Disconnected` a request may have taken effect.
   */
  async request<Sent extends Request>(request: Sent): Promise<Replies[Sent['op']]> {
    const id = ++this.#requests;
    if (!this.#send({ ...request, id })) throw new BallastError('Disconnected', 'The relayer is not connected');
    const reply = await new Promise<Reply>((resolve) => this.#waiting.set(id, resolve));
    this.#waiting.delete(id);
    if (reply.type === 'error') throw new BallastError(reply.data.code, reply.data.message);
    return reply.data as Replies[Sent['op']];
  }

  close(): void {
    this.#closed = true;
    this.#drop();
  }

  async #connect(): Promise<void> {
    const Socket = await webSocketClass();
    if (this.#closed) return;
    const socket = (this.#socket = new Socket(this.url));
    this.#after(PING_MS, () => this.#retry());
    // A close follows every error.
    socket.onerror = () => undefined;
    socket.onclose = () => this.#retry();
    socket.onopen = () => {
      this.#heard();
      for (const subscription of this.#subscriptions.values()) this.#send({ op: 'subscribe', ...subscription });
      this.handlers.onConnection?.(true);
    };
    socket.onmessage = ({ data }) => {
      this.#heard();
      this.#retryMs = FIRST_RETRY_MS;
      const message = JSON.parse(String(data)) as
        ((StreamMessage | { type: 'pong' }) & { id?: never }) | (Reply & { id: number });
      if (message.id !== undefined) this.#waiting.get(message.id)?.(message);
      else if (message.type !== 'pong') this.handlers.onMessage(message);
    };
  }

  #heard(): void {
    this.#after(PING_MS, () => {
      this.#send({ op: 'ping' });
      this.#after(PING_MS, () => this.#retry());
    });
  }

  #retry(): void {
    this.#drop();
    this.#after(this.#retryMs, () => void this.#connect());
    this.#retryMs = Math.min(this.#retryMs * 2, LONGEST_RETRY_MS);
    this.handlers.onConnection?.(false);
  }

  #drop(): void {
    clearTimeout(this.#timer);
    const socket = this.#socket;
    this.#socket = undefined;
    const data = { code: 'Disconnected', message: 'The connection ended before the relayer replied' };
    for (const answer of this.#waiting.values()) answer({ type: 'error', data });
    if (!socket) return;
    socket.onopen = socket.onclose = socket.onmessage = null;
    socket.close();
  }

  #after(milliseconds: number, action: () => void): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(action, milliseconds);
  }

  #send(request: object): boolean {
    if (!this.#socket || this.#socket.readyState !== this.#socket.OPEN) return false;
    this.#socket.send(JSON.stringify(request));
    return true;
  }
}
