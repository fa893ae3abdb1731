// The answers of the public API, as far as the explorer reads them.

/** @typedef {{from: number, to: number}} Range Ledgers, with both ends included. */
/** @typedef {Record<string, string | string[] | number | null | undefined>} Query A list repeats its parameter, and members without a value are left out. */
/** @typedef {any} XdrJson A contract value or a ledger key in SEP-51's JSON. */

/**
 * @typedef {object} ChainEvent
 * @property {string} id
 * @property {string | null} contract_id
 * @property {string} event_type
 * @property {string | null} name
 * @property {number} ledger
 * @property {string} timestamp
 * @property {string | null} tx_hash
 * @property {boolean | null} successful
 * @property {{topic: string[], value: string}} event_data
 * @property {{topics: XdrJson[], value: XdrJson} | null} decoded
 * @property {string} [decode_error]
 * @property {{event: string, fields: Record<string, unknown>} | null} spec
 */

/**
 * @typedef {object} Call
 * @property {string} tx_hash
 * @property {number} ledger
 * @property {string} timestamp
 * @property {string} contract_id
 * @property {string} method
 * @property {XdrJson[] | null} args
 * @property {XdrJson} return_value
 * @property {boolean} successful
 * @property {string} tag
 * @property {unknown} verification
 * @property {{read_only: XdrJson[], read_write: XdrJson[]} | null} footprint
 * @property {Change[] | null} changes
 * @property {string} [decode_error] With it, the parts that were not understood are `null`.
 */

/** @typedef {{contract_id: string, symbol: string | null, name: string | null, decimals: number | null, asset: string | null}} Token */
/** @typedef {{contract_id: string, token: Token, received: string, sent: string, net: string, count: number}} Flow */

/**
 * @typedef {object} Transfer
 * @property {string} id
 * @property {"transfer" | "mint" | "burn" | "clawback" | "fee"} kind
 * @property {number} ledger
 * @property {string} timestamp
 * @property {string | null} tx_hash
 * @property {string} contract_id
 * @property {string | null} from
 * @property {string | null} to
 * @property {string | null} to_muxed_id
 * @property {string} amount
 * @property {Token} token
 */

/** @typedef {{contract_id: string, durability: string, key: XdrJson, before: XdrJson, after: XdrJson}} Change */

/** @typedef {Range & {reason: "pending" | "unavailable" | "not_watched" | "future"}} Gap */
/** @typedef {{gaps: Gap[], scope: "all" | "watched", ingested_through: number, warnings: string[]}} Completeness */

/**
 * @template T
 * @typedef {Paging<T> & Completeness} Page
 */

/**
 * @template T
 * @typedef {object} Paging
 * @property {T[]} data
 * @property {string | null} next_cursor
 * @property {string | null} resume_cursor
 * @property {number} total
 * @property {boolean} approximate
 */

/** @typedef {{contract_id: string, event_count: number, first_ledger: number | null, last_ledger: number | null}} ContractCounts */
/** @typedef {ContractCounts & Completeness & {names: {name: string, count: number}[], coverage: Range[], specs: SpecVersion[]}} Contract */
/** @typedef {{wasm_hash: string, from_ledger: number | null, events: EventSpec[] | null, functions: FunctionSpec[] | null, types: TypeSpec[] | null}} SpecVersion */
/** @typedef {{name: string, type: string}} FieldSpec */
/** @typedef {{name: string, doc: string, inputs: FieldSpec[], output: string | null}} FunctionSpec */
/** @typedef {{name: string, kind: "struct" | "union" | "enum" | "error", fields?: FieldSpec[], cases?: {name: string, value?: number, types?: string[]}[]}} TypeSpec */
/** @typedef {{name: string, doc: string, prefix_topics: string[], params: {name: string, type: string, location: string}[]}} EventSpec */
/** @typedef {{name: string, kind: string, state: string, through_ledger: number, lag_ledgers: number, last_error: string | null}} Consumer */

/** @typedef {{time: string, count: number, sum: string | null, complete: boolean}} Bucket */
/** @typedef {Completeness & {data: Bucket[], next_cursor: string | null, interval: "minute" | "hour" | "day"}} Stats */
/** @typedef {{contract_id: string, source: "settings" | "admin" | "factory", group: string | null, from_ledger: number | null, factory: string | null}} WatchReason */

/**
 * @typedef {object} Group
 * @property {string} name
 * @property {string[]} factories
 * @property {number} children
 * @property {number} pending_children
 * @property {number | null} from_ledger
 * @property {boolean} complete
 * @property {Range[]} unreadable
 * @property {string | null} last_error
 * @property {string | null} warning
 */

/**
 * @typedef {object} History
 * @property {number} ledgers_left
 * @property {number} ledgers_per_second
 * @property {number | null} eta_seconds
 * @property {string | null} last_error
 */

/**
 * @typedef {object} Status
 * @property {string | null} network
 * @property {"starting" | "syncing" | "live" | "stalled" | "halted"} state
 * @property {number} ingested_through
 * @property {number} latest_ledger
 * @property {number} lag_ledgers
 * @property {number | null} lag_seconds
 * @property {number} frontier_time When the last ingested ledger closed. The explorer adds it.
 * @property {number} total_events
 * @property {Range[]} coverage
 * @property {Range[]} pending
 * @property {Range[]} gaps
 * @property {{contract_ids: string[] | null, contract_count?: number, topic_filters: string[] | null}} watch A long list is cut, and has its count.
 * @property {Group[]} groups
 * @property {Consumer[]} consumers
 * @property {{state: string, total_calls: number, gaps: Range[], last_error: string | null} | null} calls
 * @property {History | null} history
 * @property {string | null} last_poll_at
 * @property {string | null} last_error
 */

export {};
