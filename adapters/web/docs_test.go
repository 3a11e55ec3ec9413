package web_test

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/drover-edge/drover/adapters/web"
)

func TestEveryMetricIsDocumented(t *testing.T) {
	manual, err := os.ReadFile("../../docs/api.md")
	if err != nil {
		t.Fatal(err)
	}
	_, scrape := start(t, parse(t, garden), web.Options{}).do("GET", "metrics", "")
	metrics := regexp.MustCompile(`# TYPE (drover_\w+)`).FindAllStringSubmatch(scrape, -1)
	if len(metrics) == 0 {
		t.Fatalf("there are no metrics in %.300s", scrape)
	}
	for _, metric := range metrics {
		if !strings.Contains(string(manual), "`"+metric[1]+"`") {
			t.Errorf("docs/api.md lacks %s", metric[1])
		}
	}
}
