import type { Book, BookChanges, Level } from '../api/index.js';
import { BallastError } from '../errors.js';

/** The book after one message of `book_changes`. It throws `BookGap` if one was missed: subscribe again then. */
export function applyChanges(book: Book, { previous, sequence, time, bids, asks }: BookChanges): Book {
  if (previous !== book.sequence) {
    throw new BallastError('BookGap', `The changes follow sequence ${previous}, and the copy is at ${book.sequence}`);
  }
  return { ...book, sequence, time, bids: merged(book.bids, bids).reverse(), asks: merged(book.asks, asks) };
}

/** Lowest first. */
function merged(levels: Level[], changes: Level[]): Level[] {
  const byPrice = new Map([...levels, ...changes].map((level) => [level.price, level]));
  return [...byPrice.values()].filter(({ size }) => size !== '0').sort((a, b) => compare(a.price, b.price));
}

/** Prices have no sign and no needless zero, so those with as many whole digits compare as text. */
function compare(a: string, b: string): number {
  return `${a}.`.indexOf('.') - `${b}.`.indexOf('.') || (a < b ? -1 : 1);
}
