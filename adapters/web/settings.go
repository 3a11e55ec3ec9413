package web

import (
	"errors"
	"fmt"
	"net"
	"os"
	"strings"
)

// Settings configures the page and its API. docs/web.md explains each field.
type Settings struct {
	Token     string   `mapstructure:"token"`
	TokenFile string   `mapstructure:"token_file" path:"true"`
	Hosts     []string `mapstructure:"hosts"`
	ReadOnly  bool     `mapstructure:"read_only"`
}

// DefaultSettings returns the settings of a page that only this machine can reach.
func DefaultSettings() Settings { return Settings{} }

// Validate reports the first setting that cannot work, without reading any file.
func (s *Settings) Validate() (field string, err error) {
	if s.Token != "" && s.TokenFile != "" {
		return "token_file", errors.New("there is a token as well; give only one of the two")
	}
	for _, host := range s.Hosts {
		if host == "" || strings.ContainsAny(host, "/:* ") && net.ParseIP(host) == nil {
			return "hosts", fmt.Errorf("%q is not a host name; give the bare name, such as gateway.example.org", host)
		}
	}
	return "", nil
}

// ReadToken returns the token, from its file if it has one, or "" if there is none.
func (s *Settings) ReadToken() (string, error) {
	if s.TokenFile == "" {
		return strings.TrimSpace(s.Token), nil
	}
	content, err := os.ReadFile(s.TokenFile)
	if err != nil {
		return "", fmt.Errorf("web.token_file: %w", err)
	}
	token := strings.TrimSpace(strings.TrimPrefix(string(content), "\ufeff"))
	if token == "" {
		return "", fmt.Errorf("web.token_file: %s is empty; put a long random text in it", s.TokenFile)
	}
	return token, nil
}
