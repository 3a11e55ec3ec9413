package configs

func fieldIntegrations() map[string]integrationMaker { return map[string]integrationMaker{} }
