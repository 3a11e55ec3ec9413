integrations: []
