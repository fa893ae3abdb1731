metadata description = 'The account that holds the archive, the history queue, the timers\' locks and the app\'s package. It has no usable keys.'

param name string
param location string
param identityId string
param principalId string

resource account 'Microsoft.Storage/storageAccounts@2025-01-01' = {
  name: name
  location: location
  kind: 'StorageV2'
  sku: { name: 'Standard_LRS' }
  properties: {
    // Colder tiers bill a minimum stay, and sealing replaces blobs as it merges them.
    accessTier: 'Hot'
    allowSharedKeyAccess: false
    allowBlobPublicAccess: false
    defaultToOAuthAuthentication: true
    supportsHttpsTrafficOnly: true
    minimumTlsVersion: 'TLS1_2'
  }

  resource blobs 'blobServices' = {
    name: 'default'
    // Either would keep every replaced blob, and bill it.
    properties: { deleteRetentionPolicy: { enabled: false }, isVersioningEnabled: false }

    resource packages 'containers' = {
      name: 'packages'
    }
  }
}

var roles = [
  // Storage Blob Data Owner: the least that the Functions host takes, for its locks, its keys and the package.
  // It also lets the app create and fill the container of sealed history.
  'b7e6dc6d-f1e8-4753-8033-0f276bb0955b'
  // Storage Table Data Contributor: the archive's tables.
  '0a9a7e1f-b9d0-4cc4-a60d-0319b160aaa3'
  // Storage Queue Data Contributor: the app creates and fills the history queue, and the host takes from it.
  '974c5e8b-45b9-4653-ba55-5f855dd0fb88'
]

resource assignments 'Microsoft.Authorization/roleAssignments@2022-04-01' = [
  for role in roles: {
    name: guid(account.id, identityId, role)
    scope: account
    properties: {
      principalId: principalId
      principalType: 'ServicePrincipal'
      roleDefinitionId: subscriptionResourceId('Microsoft.Authorization/roleDefinitions', role)
    }
  }
]

output blobUrl string = account.properties.primaryEndpoints.blob
output queueUrl string = account.properties.primaryEndpoints.queue
output tableUrl string = account.properties.primaryEndpoints.table
output packagesUrl string = '${account.properties.primaryEndpoints.blob}${account::blobs::packages.name}'
