package web_test

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/drover-edge/drover/adapters/web"
)

func TestListeningBeyondLoopbackNeedsAToken(t *testing.T) {
	for _, address := range []string{":0", "0.0.0.0:0", "[::]:0"} {
		if _, err := web.Listen(address, web.Settings{Token: " "}); !errors.Is(err, web.ErrUnsafe) {
			t.Errorf("%s: %v", address, err)
		}
	}
}

func TestOtherOriginsAndHostNamesAreRefused(t *testing.T) {
	g := start(t, parse(t, garden), web.Options{Settings: web.Settings{Hosts: []string{"map.example.org"}}})
	own := strings.TrimSuffix(g.url, "/sites/one/")
	for _, method := range []string{"GET", "POST"} {
		path, accepted := "api/plan", 200
		if method == "POST" {
			path, accepted = "api/replan", 204
		}
		g.expect(method, path, "", accepted, "", "Origin", own, "Sec-Fetch-Site", "same-origin")
		g.expect(method, path, "", accepted, "", "Host", "localhost:8080")
		g.expect(method, path, "", accepted, "", "Host", "map.example.org", "Origin", "https://map.example.org")
		g.expect(method, path, "", accepted, "", "Origin", "https://map.example.org", "Sec-Fetch-Site", "same-origin")
		g.expect(method, path, "", 403, "web.hosts", "Host", "other.example.org", "Origin", "http://other.example.org")
		g.expect(method, path, "", 403, "web.hosts", "Host", "localhost.example.org")
		g.expect(method, path, "", 403, "other origins", "Origin", "https://other.example.org")
		g.expect(method, path, "", 403, "other origins", "Origin", "http://127.0.0.1:1")
		g.expect(method, path, "", 403, "other origins", "Origin", "null")
		g.expect(method, path, "", 403, "other origins", "Sec-Fetch-Site", "cross-site", "Sec-Fetch-Dest", "image")
	}
	g.expect("GET", "", "", 200, "<canvas", "Sec-Fetch-Site", "cross-site", "Sec-Fetch-Dest", "document")
	g.expect("POST", "api/replan", "", 403, "other origins", "Sec-Fetch-Site", "cross-site", "Sec-Fetch-Dest", "document")
}

func TestATokenGuardsAllButTheProbes(t *testing.T) {
	file := filepath.Join(t.TempDir(), "token")
	if err := os.WriteFile(file, []byte("open sesame\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	g := start(t, parse(t, garden), web.Options{
		Settings: web.Settings{TokenFile: file}, Ready: func() error { return errors.New("the broker is away") },
	})
	for _, path := range []string{"", "static/main.js", "api/plan", "api/state", "metrics"} {
		g.expect("GET", path, "", 401, "token")
		g.expect("GET", path, "", 401, "token", "Authorization", "Bearer open")
		g.expect("GET", path, "", 200, "", "Authorization", "Bearer open sesame")
	}
	g.expect("POST", "api/replan", "", 401, "token")
	g.expect("GET", "static/healthz", "", 401, "token")
	g.expect("GET", "healthz", "", 200, "ok")
	g.expect("GET", "readyz", "", 503, "send the token to see why")
	g.expect("GET", "readyz", "", 503, "the broker is away", "Authorization", "Bearer open sesame")
}
