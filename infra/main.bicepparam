// The parameters for both azd and az, from variables that are named as the app's settings are. See docs/deployment.md.
using 'main.bicep'

param rpcUrl = readEnvironmentVariable('STELLAR_RPC_URL')
param rpcHeaders = readEnvironmentVariable('STELLAR_RPC_HEADERS', '')
param historyUrl = readEnvironmentVariable('HISTORY_URL', '')
param historyHeaders = readEnvironmentVariable('HISTORY_HEADERS', '')
param historyWorkers = readEnvironmentVariable('HISTORY_WORKERS', '')
param contractIds = readEnvironmentVariable('CONTRACT_IDS', '')
param factories = json(readEnvironmentVariable('FACTORIES', '{}'))
param topicFilters = readEnvironmentVariable('TOPIC_FILTERS', '')
param startLedger = readEnvironmentVariable('START_LEDGER', '')
param pollSchedule = readEnvironmentVariable('POLL_SCHEDULE', '*/5 * * * * *')
param indexes = readEnvironmentVariable('INDEXES', '')
param trackCalls = bool(readEnvironmentVariable('TRACK_CALLS', 'false'))
param sealHistory = readEnvironmentVariable('SEAL_HISTORY', '')
param apiKey = readEnvironmentVariable('API_KEY', '')
param adminApiKey = readEnvironmentVariable('ADMIN_API_KEY', '')
param allowedOrigins = readEnvironmentVariable('ALLOWED_ORIGINS', '')

var extraJson = readEnvironmentVariable('EXTRA_SETTINGS', '{}')
param extraSettings = json(extraJson)

// A second timer doubles the price of polling, so it is on only where it has more to do than fetch specs.
var hasWebhooks = contains(toUpper(extraJson), '"WEBHOOKS__')
var followChoice = readEnvironmentVariable('FOLLOW_TIMER', '')
param followTimer = empty(followChoice) ? trackCalls || hasWebhooks : bool(followChoice)

param alertEmail = readEnvironmentVariable('ALERT_EMAIL', '')
param maximumInstanceCount = int(readEnvironmentVariable('MAXIMUM_INSTANCE_COUNT', '10'))
param httpConcurrency = int(readEnvironmentVariable('HTTP_CONCURRENCY', '200'))
param instanceMemoryMB = json(readEnvironmentVariable('INSTANCE_MEMORY_MB', '2048'))
