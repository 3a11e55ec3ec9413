package configs

func homeIntegrations() map[string]integrationMaker { return map[string]integrationMaker{} }
