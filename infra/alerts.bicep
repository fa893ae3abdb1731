metadata description = 'Alerts on the app\'s own warnings, and one from outside for when it can no longer warn.'

param name string
param location string
param insightsId string
param hostName string
param email string

resource recipients 'Microsoft.Insights/actionGroups@2023-01-01' = {
  name: name
  location: 'global'
  properties: {
    groupShortName: 'ingestor'
    enabled: true
    emailReceivers: empty(email) ? [] : [{ name: 'email', emailAddress: email, useCommonAlertSchema: true }]
  }
}

// The texts are how the app's log messages begin, but JSON logs and lines from between invocations have more before them.
// A lasting trouble is logged once a minute, so three lines rule out a hiccup. A rule is billed by how often it runs.
var logAlerts = [
  {
    name: 'gap'
    description: 'The archive is missing ledgers that no configured RPC has. /v1/status lists them; add an RPC that has them to STELLAR_RPC_URL.'
    texts: ['Gap recorded']
    lines: 1
    lasting: false
    every: 'PT5M'
  }
  {
    name: 'halted'
    description: 'Ingestion stopped, because the RPC is on another chain, the archive has a newer format or a setting is wrong. /v1/status says which.'
    texts: ['Ingestion is halted', 'A setting is wrong']
    lines: 1
    lasting: false
    every: 'PT5M'
  }
  {
    name: 'stalled'
    description: 'No new ledger is being stored. See last_error in /v1/status. Nothing is lost while the RPC still has the ledgers.'
    texts: ['Ingestion is stalled', 'The tick failed']
    lines: 3
    lasting: true
    every: 'PT5M'
  }
  {
    name: 'consumer'
    description: 'A handler or webhook has failed eight times in a row, or stands still. consumers in /v1/status has its last_error. It skips nothing.'
    texts: ['A consumer is stuck']
    lines: 1
    lasting: true
    every: 'PT15M'
  }
  {
    name: 'calls'
    description: 'No new calls are being stored. See calls in /v1/status. Nothing is lost while the RPC still has the ledgers.'
    texts: ['Archiving calls is stalled', 'Archiving calls failed']
    lines: 3
    lasting: true
    every: 'PT15M'
  }
]

resource logRules 'Microsoft.Insights/scheduledQueryRules@2023-12-01' = [
  for alert in logAlerts: {
    name: '${name}-${alert.name}'
    location: location
    kind: 'LogAlert'
    properties: {
      description: alert.description
      enabled: true
      severity: 1
      scopes: [insightsId]
      evaluationFrequency: alert.every
      windowSize: alert.lasting ? 'PT15M' : 'PT5M'
      autoMitigate: alert.lasting
      // A new workspace has no tables to check the query against.
      skipQueryValidation: true
      criteria: {
        allOf: [
          {
            query: 'traces | where ${join(map(alert.texts, text => 'message contains "${text}"'), ' or ')}'
            timeAggregation: 'Count'
            operator: 'GreaterThanOrEqual'
            threshold: alert.lines
          }
        ]
      }
      actions: { actionGroups: [recipients.id] }
    }
  }
]

// A timer that has died logs nothing. Readiness comes from the heartbeat in storage, so any instance can tell of it.
var probeLocations = ['us-va-ash-azr', 'emea-nl-ams-azr']

resource probe 'Microsoft.Insights/webtests@2022-06-15' = {
  name: '${name}-ready'
  location: location
  kind: 'standard'
  tags: { 'hidden-link:${insightsId}': 'Resource' }
  properties: {
    Name: '${name}-ready'
    SyntheticMonitorId: '${name}-ready'
    Kind: 'standard'
    Enabled: true
    Frequency: 900
    Timeout: 60
    RetryEnabled: true
    Locations: map(probeLocations, id => { Id: id })
    Request: { RequestUrl: 'https://${hostName}/healthz/ready', HttpVerb: 'GET' }
    ValidationRules: { ExpectedHttpStatusCode: 200 }
  }
}

resource notReady 'Microsoft.Insights/metricAlerts@2018-03-01' = {
  name: '${name}-not-ready'
  location: 'global'
  properties: {
    description: '/healthz/ready fails: the app or its storage is down, or its timer no longer runs. If the logs show no cause, restart the app.'
    enabled: true
    severity: 1
    scopes: [probe.id, insightsId]
    evaluationFrequency: 'PT5M'
    windowSize: 'PT15M'
    criteria: {
      'odata.type': 'Microsoft.Azure.Monitor.WebtestLocationAvailabilityCriteria'
      webTestId: probe.id
      componentId: insightsId
      failedLocationCount: length(probeLocations)
    }
    actions: [{ actionGroupId: recipients.id }]
  }
}
