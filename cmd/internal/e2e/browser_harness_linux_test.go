package e2e

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/sysplex/sysplex/cmd/internal/lab"
	"github.com/sysplex/sysplex/cmd/internal/lab/cluster"
	"github.com/sysplex/sysplex/internal/testenv"
)

// A browser is Chromium on a host of the lab, where it reaches nothing else.
type browser struct {
	t   *testing.T
	tab context.Context
}

func startBrowser(t *testing.T, host *lab.Host) *browser {
	chromium, nsenter := testenv.NeedProgram(t, "chromium"), testenv.NeedProgram(t, "nsenter")
	keeper, err := cluster.StartDaemon(host, exec.Command("sleep", "600"), os.DevNull)
	check(t, err)
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(chromium), chromedp.NoSandbox, chromedp.DisableGPU,
		chromedp.Flag("ignore-certificate-errors", true), chromedp.WindowSize(1280, 1000),
		chromedp.ModifyCmdFunc(func(cmd *exec.Cmd) {
			cmd.Path, cmd.Args = nsenter, append([]string{"nsenter", fmt.Sprintf("--net=/proc/%d/ns/net", keeper.Pid)}, cmd.Args...)
		}))
	allocator, stop := chromedp.NewExecAllocator(context.Background(), options...)
	tab, _ := chromedp.NewContext(allocator)
	t.Cleanup(func() {
		_ = chromedp.Cancel(tab) // stop kills what does not close
		stop()
	})
	check(t, chromedp.Do(tab))
	return &browser{t, tab}
}

func (b *browser) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.tab, testenv.Patience)
	defer cancel()
	check(b.t, chromedp.Do(ctx, steps...))
}

func (b *browser) evaluate(expression string) (string, error) {
	ctx, cancel := context.WithTimeout(b.tab, testenv.Patience)
	defer cancel()
	return chromedp.Run(ctx, chromedp.Evaluate[string]("String("+expression+")"))
}

// waitValue waits until the value of a JavaScript expression contains the text.
func (b *browser) waitValue(expression, text string) {
	b.t.Helper()
	testenv.WaitFor(b.t, fmt.Sprintf("%q in %s", text, expression), func() error {
		got, err := b.evaluate(expression)
		if err == nil && !strings.Contains(got, text) {
			page, _ := b.evaluate("document.body.innerText")
			err = fmt.Errorf("it is %q, and the page shows:\n%s", got, page)
		}
		return err
	})
}

func (b *browser) waitText(selector, text string) {
	b.t.Helper()
	b.waitValue(fmt.Sprintf("[...document.querySelectorAll(%q)].map(e => e.textContent).join()", selector), text)
}

// press clicks the button or link with that text or label, once it is there and enabled.
func (b *browser) press(text string) {
	b.t.Helper()
	b.waitValue(fmt.Sprintf(`[...document.querySelectorAll("a, button:enabled")]
		.filter(e => (e.ariaLabel ?? e.textContent) == %q && e.checkVisibility()).slice(0, 1).map(e => (e.click(), "pressed"))`, text), "pressed")
}

// act presses a button, and confirms its question once the forecast has the text.
func (b *browser) act(button, forecast string) {
	b.t.Helper()
	b.press(button)
	b.waitText("dialog[open]", forecast)
	b.press("Confirm")
}

// waitLane waits until a lane of the timeline ends with those spans: systems, "outage" or "stopped".
func (b *browser) waitLane(name string, spans ...string) {
	b.t.Helper()
	b.waitValue(fmt.Sprintf(`[...document.querySelectorAll(".lane")].filter(e => e.previousSibling.textContent == %q)
		.flatMap(e => [...e.querySelectorAll(".span")]).map(e => e.ariaLabel.split(" ")[0]).join(" ") + "."`, name), strings.Join(spans, " ")+".")
}

// logIn types, as the form must work by keyboard.
func (b *browser) logIn(user, secret string) {
	b.t.Helper()
	b.waitValue(`document.querySelector("form button:enabled") && (document.forms[0].reset(), document.forms[0].user.focus(), "ready")`, "ready")
	b.do(chromedp.KeyEvent(user + "\t" + secret + "\r"))
}
