metadata description = 'The Soroban Event Ingestor on Flex Consumption, with its storage, monitoring and alerts. See docs/deployment.md.'

targetScope = 'resourceGroup'

@description('A region that has Flex Consumption.')
param location string = resourceGroup().location

@description('STELLAR_RPC_URL: one RPC URL or several, or testnet. It is secure because providers put keys in URLs.')
@secure()
@minLength(1)
param rpcUrl string

@description('STELLAR_RPC_HEADERS: "Name: value" pairs split by semicolons, for the first URL.')
@secure()
param rpcHeaders string = ''

@description('HISTORY_URL: ledger data lakes or RPC URLs for what the RPC no longer has, or mainnet. It is secure because a URL can hold a key or a signature.')
@secure()
param historyUrl string = ''

@description('HISTORY_HEADERS: "Name: value" pairs split by semicolons, for the first history URL.')
@secure()
param historyHeaders string = ''

@description('HISTORY_WORKERS: how many units of a backfill run at once, each on an instance that is billed while it works. Empty is 4.')
param historyWorkers string = ''

@description('CONTRACT_IDS: the watch list. Empty archives every contract, unless there are factories.')
param contractIds string = ''

@description('FACTORIES: by the name of each group, an object with its CONTRACT_IDS, TOPICS and CHILD.')
param factories object = {}

@description('TOPIC_FILTERS: patterns split by semicolons. Empty archives every event.')
param topicFilters string = ''

@description('START_LEDGER: a ledger, oldest, latest, soroban, a date or an age such as 24h. Empty is oldest with a watch list, else latest.')
param startLedger string = ''

@description('POLL_SCHEDULE, in NCRONTAB. Each run is billed as at least a second, so this decides most of the cost.')
@minLength(9)
param pollSchedule string = '*/5 * * * * *'

@description('INDEXES: any of tx, address and name, or none. Empty is all three.')
param indexes string = ''

@description('TRACK_CALLS: also archive the calls of the watched contracts.')
param trackCalls bool = false

@description('SEAL_HISTORY: auto, true or false, for whether history moves from tables to blobs. Empty is auto.')
param sealHistory string = ''

@description('Whether handlers, webhooks, calls and specs get a timer of their own, on a second instance that is billed like the first. Without it they run on the poll\'s.')
param followTimer bool = false

@description('API_KEY: needed on every data route. Empty leaves the data open to anyone.')
@secure()
param apiKey string = ''

@description('ADMIN_API_KEY: needed on the routes that change anything. Empty turns those off.')
@secure()
param adminApiKey string = ''

@description('ALLOWED_ORIGINS: those that browsers may call from. Empty allows any.')
param allowedOrigins string = ''

@description('Any other settings by name, such as WEBHOOKS__name__URL. The parameters above win over them.')
@secure()
param extraSettings object = {}

@description('Who gets the alerts. Without it they only show in the portal.')
param alertEmail string = ''

@description('The most instances that the HTTP functions scale to, and the most for a backfill. It caps the bill.')
@minValue(1)
@maxValue(1000)
param maximumInstanceCount int = 10

@description('Requests that an instance serves at once. An open stream counts as one, so the platform\'s default of 16 is far too low.')
@minValue(1)
@maxValue(1000)
param httpConcurrency int = 200

@description('The size of an instance. The price of a run is in proportion to it, and so is the processor: 512 is a quarter of a core.')
@allowed([512, 2048, 4096])
param instanceMemoryMB int = 2048

// Names of apps and storage accounts are global.
var suffix = uniqueString(resourceGroup().id)
var name = 'ingestor-${suffix}'

// Not a system-assigned one, so that it has its roles before the app first starts.
resource identity 'Microsoft.ManagedIdentity/userAssignedIdentities@2024-11-30' = {
  name: name
  location: location
}

module storage 'storage.bicep' = {
  name: 'storage'
  params: { name: 'ingestor${suffix}', location: location, identityId: identity.id, principalId: identity.properties.principalId }
}

resource workspace 'Microsoft.OperationalInsights/workspaces@2025-02-01' = {
  name: name
  location: location
  properties: { sku: { name: 'PerGB2018' }, retentionInDays: 30 }
}

// The app samples at the source (host.json and its own sampler). Sampling here would also drop the warnings that alerts look for.
resource insights 'Microsoft.Insights/components@2020-02-02' = {
  name: name
  location: location
  kind: 'web'
  properties: { Application_Type: 'web', WorkspaceResourceId: workspace.id }
}

resource plan 'Microsoft.Web/serverfarms@2024-11-01' = {
  name: name
  location: location
  kind: 'functionapp'
  sku: { name: 'FC1', tier: 'FlexConsumption' }
  properties: { reserved: true }
}

func settingsOf(group string, parts object) object =>
  toObject(items(parts), part => 'FACTORIES__${group}__${part.key}', part => part.value)

// The app takes an empty value as unset.
var settings = {
  ...extraSettings
  ...shallowMerge(map(items(factories), group => settingsOf(group.key, group.value)))
  STELLAR_RPC_URL: rpcUrl
  STELLAR_RPC_HEADERS: rpcHeaders
  HISTORY_URL: historyUrl
  HISTORY_HEADERS: historyHeaders
  HISTORY_WORKERS: historyWorkers
  CONTRACT_IDS: contractIds
  TOPIC_FILTERS: topicFilters
  START_LEDGER: startLedger
  POLL_SCHEDULE: pollSchedule
  INDEXES: indexes
  TRACK_CALLS: string(trackCalls)
  SEAL_HISTORY: sealHistory
  API_KEY: apiKey
  ADMIN_API_KEY: adminApiKey
  ALLOWED_ORIGINS: allowedOrigins
  AzureWebJobs_Follow_Disabled: string(!followTimer)
}

// On Flex Consumption the host answers preflights itself, so it needs the app's list, as browsers spell origins.
func withoutBrackets(list string) string => startsWith(list, '[') ? take(skip(list, 1), length(list) - 2) : list
func withoutUsualPort(url string) string => replace('${url}/', startsWith(url, 'https:') ? ':443/' : ':80/', '/')
func originOf(url string) string => join(take(split(withoutUsualPort(url), '/'), 3), '/')

var separators = [',', ';', ' ', '\t', '\r', '\n', '"', '\'']
var listedOrigins = filter(split(withoutBrackets(trim(toLower(allowedOrigins))), separators), item => !empty(item))
var allowsAnyOrigin = empty(listedOrigins) || contains(listedOrigins, '*')
var origins = allowsAnyOrigin ? ['*'] : map(listedOrigins, item => originOf(item))

resource app 'Microsoft.Web/sites@2024-11-01' = {
  name: name
  location: location
  kind: 'functionapp,linux'
  tags: { 'azd-service-name': 'ingestor' }
  identity: { type: 'UserAssigned', userAssignedIdentities: { '${identity.id}': {} } }
  properties: {
    serverFarmId: plan.id
    httpsOnly: true
    siteConfig: { minTlsVersion: '1.2', cors: { allowedOrigins: origins, supportCredentials: false } }
    functionAppConfig: {
      runtime: { name: 'dotnet-isolated', version: '10.0' }
      scaleAndConcurrency: {
        instanceMemoryMB: instanceMemoryMB
        maximumInstanceCount: maximumInstanceCount
        triggers: { http: { perInstanceConcurrency: httpConcurrency } }
      }
      deployment: {
        storage: {
          type: 'blobContainer'
          value: storage.outputs.packagesUrl
          authentication: { type: 'UserAssignedIdentity', userAssignedIdentityResourceId: identity.id }
        }
      }
    }
  }

  resource appSettings 'config' = {
    name: 'appsettings'
    properties: {
      ...settings
      // The archive lives in the host's account, and signs in the same way.
      AzureWebJobsStorage__blobServiceUri: storage.outputs.blobUrl
      AzureWebJobsStorage__queueServiceUri: storage.outputs.queueUrl
      AzureWebJobsStorage__tableServiceUri: storage.outputs.tableUrl
      AzureWebJobsStorage__credential: 'managedidentity'
      AzureWebJobsStorage__clientId: identity.properties.clientId
      APPLICATIONINSIGHTS_CONNECTION_STRING: insights.properties.ConnectionString
    }
  }
}

module alerts 'alerts.bicep' = {
  name: 'alerts'
  params: { name: name, location: location, insightsId: insights.id, hostName: app.properties.defaultHostName, email: alertEmail }
}

output appName string = app.name
output url string = 'https://${app.properties.defaultHostName}'
