//go:build long

package main

import (
	"context"
	"fmt"
	"html"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ssdsim/ssdsim/internal/base/samples"
)

// inspector shows every page in a frame, and then writes down what the browser made of each.
const inspector = `<!DOCTYPE html><link rel="icon" href="data:,"><pre></pre>%s<script>
onload = () => { for (const frame of document.querySelectorAll("iframe")) {
	const d = frame.contentDocument, charts = [...d.querySelectorAll("svg")];
	const clipped = charts.flatMap(svg => [...svg.querySelectorAll("text")].filter(text => {
		const a = text.getBoundingClientRect(), b = svg.getBoundingClientRect();
		return a.left < b.left - 1 || a.right > b.right + 1 || a.top < b.top - 1 || a.bottom > b.bottom + 1;
	}));
	document.querySelector("pre").append(frame.name + " drawn=" + charts.some(svg => svg.clientHeight > 50) + " clipped=" + clipped.length +
		" active=" + d.querySelectorAll("script,img,image,iframe,object,a,use").length +
		" overflows=" + (d.documentElement.scrollWidth > frame.clientWidth) + " " + d.querySelector("h1").textContent + "\n");
}}</script>`

func TestPagesRenderOfflineAndKeepNamesAsText(t *testing.T) {
	browser, err := exec.LookPath("chromium")
	if err != nil {
		samples.Missing(t, "chromium is not installed")
	}
	f := newResultFolder(t)
	pages := map[string][]string{
		"run":      onTinyDrive("run", "--trace", hostileFile),
		"compare":  onTinyDrive("compare", "--drive", "djsa-210", "--rw", "randrw", "--io-size", "1M"),
		"endure":   onTinyDrive("endure", "--set", "nand.rated_cycles=30", "--first-limit", "--state-dir", ""),
		"powercut": onTinyDrive("powercut", "--cuts", "3", "--io-size", "1M", "--precondition", "none"),
		"validate": {"validate", "--drive", "djsa-205"},
		"sweep":    append([]string{"sweep"}, onTinyDrive("run", "--rw", "randwrite", "--io-size", "64k", "--vary", "bs=4k,8k")...),
	}
	frames, want := "", []string{"/"}
	for name, args := range pages {
		assert.NotEmpty(t, f.output(append(args, "--html", name+".html")...), "the text is still printed")
		frames += fmt.Sprintf(`<iframe name="%s" src="%[1]s.html" width="360"></iframe>`, name)
		want = append(want, "/"+name+".html")
	}
	require.NoError(t, os.WriteFile(filepath.Join(f.dir, "index.html"), fmt.Appendf(nil, inspector, frames), 0o666))

	var mu sync.Mutex
	var asked []string
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		mu.Lock()
		defer mu.Unlock()
		asked = append(asked, r.URL.Path)
		http.FileServer(http.Dir(f.dir)).ServeHTTP(w, r)
	}))
	defer server.Close()
	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update",
		"--disable-sync", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--enable-logging=stderr", "--user-data-dir=" + t.TempDir(), "--dump-dom",
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox")
	}
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	var log strings.Builder
	cmd := exec.CommandContext(ctx, browser, append(args, server.URL)...)
	cmd.Stderr, cmd.WaitDelay = &log, 10*time.Second
	dom, err := cmd.Output()
	require.NoError(t, err, log.String())
	server.Close()

	assert.ElementsMatch(t, want, asked)
	assert.NotContains(t, log.String(), "Content Security Policy", "the page tried to load something")
	for name, args := range pages {
		line := name + " drawn=true clipped=0 active=0 overflows=false "
		if slices.Contains(args, "d.toml") && name != "sweep" {
			line += hostileDrive
		}
		assert.Contains(t, html.UnescapeString(string(dom)), line)
	}
}
