import { ByteWriter, readFixed32, utf8, writeFixed32 } from '../encoding/coding.js';

/** Folds the operands of merges into a value. It must be pure, and must not change its arguments. */
export interface MergeOperator {
  /** Stored in the OPTIONS file. */
  readonly name: string;
  /** Operands come oldest first. `existing` is undefined if the key had no value. */
  fullMerge(key: Uint8Array, existing: Uint8Array | undefined, operands: readonly Uint8Array[]): Uint8Array;
  /** One operand with the effect of these, which come oldest first; undefined if there is none. */
  partialMerge?(key: Uint8Array, operands: readonly Uint8Array[]): Uint8Array | undefined;
}

/** Adds 8-byte little-endian numbers modulo 2^64. As in RocksDB, any other length counts as zero. */
export class UInt64AddOperator implements MergeOperator {
  readonly name = 'UInt64AddOperator';

  fullMerge(key: Uint8Array, existing: Uint8Array | undefined, operands: readonly Uint8Array[]): Uint8Array {
    return this.partialMerge(key, existing === undefined ? operands : [existing, ...operands]);
  }

  partialMerge(_key: Uint8Array, operands: readonly Uint8Array[]): Uint8Array {
    let low = 0;
    let high = 0;
    for (const operand of operands) {
      if (operand.length !== 8) continue;
      const sum = low + readFixed32(operand, 0);
      low = sum >>> 0;
      high = (high + readFixed32(operand, 4) + (sum === low ? 0 : 1)) >>> 0;
    }
    const result = new Uint8Array(8);
    writeFixed32(result, 0, low);
    writeFixed32(result, 4, high);
    return result;
  }
}

/** Joins the value and the operands, with a delimiter between them. */
export class StringAppendOperator implements MergeOperator {
  readonly name = 'StringAppendOperator';
  readonly delimiter: string;
  readonly #delimiterBytes: Uint8Array;

  constructor(delimiter = ',') {
    this.delimiter = delimiter;
    this.#delimiterBytes = utf8(delimiter);
  }

  fullMerge(key: Uint8Array, existing: Uint8Array | undefined, operands: readonly Uint8Array[]): Uint8Array {
    return this.partialMerge(key, existing === undefined ? operands : [existing, ...operands]);
  }

  partialMerge(_key: Uint8Array, operands: readonly Uint8Array[]): Uint8Array {
    const joined = new ByteWriter();
    operands.forEach((operand, index) => {
      if (index > 0) joined.bytes(this.#delimiterBytes);
      joined.bytes(operand);
    });
    return joined.copy();
  }
}

export const BUILT_IN_MERGE_OPERATORS = {
  uint64add: new UInt64AddOperator(),
  stringappend: new StringAppendOperator(),
} as const;

export type MergeOperatorChoice = keyof typeof BUILT_IN_MERGE_OPERATORS | MergeOperator;
