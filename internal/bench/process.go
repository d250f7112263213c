//go:build linux

package main

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"strconv"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/postern/postern/internal/dev/child"
	"github.com/postern/postern/internal/dev/fakeauth0"
	"github.com/postern/postern/internal/platform/fieldcrypt"
)

// process is a server under test.
type process struct {
	*child.Process

	grpc, http, admin string
}

// newProcess picks the addresses of a server that is not started yet.
func newProcess(ctx context.Context) (*process, error) {
	p := &process{}
	for _, addr := range []*string{&p.grpc, &p.http, &p.admin} {
		port, err := child.FreePort(ctx)
		if err != nil {
			return nil, err
		}
		*addr = "127.0.0.1:" + strconv.Itoa(port)
	}
	return p, nil
}

// start runs a server on the server's core, and waits until a path of its HTTP address answers 200.
func (r *rig) start(ctx context.Context, p *process, ready string, args ...string) (*process, error) {
	cmd := exec.Command("taskset", append([]string{"--cpu-list", strconv.Itoa(r.serverCore)}, args...)...) //nolint:noctx // stopServers ends it.
	// No setting of the user's reaches a contender.
	cmd.Env = []string{"PATH=" + os.Getenv("PATH"), "HOME=" + r.dir}
	cmd.Dir = r.dir
	cmd.Stderr = os.Stderr
	var err error
	if p.Process, err = child.Start(cmd, nil); err != nil {
		return nil, err
	}
	r.servers = append(r.servers, p)
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); {
		if status, _, _ := send(ctx, http.MethodGet, "http://"+p.http+ready, "", ""); status == http.StatusOK {
			return p, nil
		}
		select {
		case <-p.Done():
			return nil, fmt.Errorf("%s ended at its start", args[0])
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(20 * time.Millisecond):
		}
	}
	return nil, fmt.Errorf("%s did not become ready", args[0])
}

// dataKey is one for the whole run, since the managing processes of a database must agree on it.
var dataKey = fieldcrypt.NewKey()

// startPostern runs `postern serve` with its defaults, but for the flags given. A managing one also serves /v1.
func (r *rig) startPostern(ctx context.Context, db database, pack string, managing bool, flags ...string) (*process, error) {
	p, err := newProcess(ctx)
	if err != nil {
		return nil, err
	}
	args := []string{
		r.postern, "serve", "--database-url", db.url, "--policy", pack, "--log-level", "warn",
		"--auth0-issuer", r.tenant.Issuer, "--auth0-audience", fakeauth0.Audience, "--grpc-addr", p.grpc, "--http-addr", p.http,
	}
	args = append(args, flags...)
	if managing {
		args = append(args, "--admin-addr", p.admin, "--data-key", dataKey)
	}
	return r.start(ctx, p, "/readyz", args...)
}

func (r *rig) stopServers() {
	for _, p := range r.servers {
		p.Stop(syscall.SIGTERM)
	}
	r.servers = nil
}

func (p *process) cpu() (time.Duration, error) { return cpuOf(p.PID()) }

// cpuOf is the time that all threads of some processes have run, in user space and in the kernel.
func cpuOf(pids ...int) (total time.Duration, _ error) {
	const schedulerClock = 2 // as clock_getcpuclockid builds it
	for _, pid := range pids {
		var t unix.Timespec
		if err := unix.ClockGettime(int32(^pid<<3|schedulerClock), &t); err != nil {
			return 0, err
		}
		total += time.Duration(t.Nano())
	}
	return total, nil
}

var peakLine = regexp.MustCompile(`VmHWM:\s+(\d+) kB`)

func (p *process) peakMiB() (float64, error) { return peakMiB(p.PID()) }

// peakMiB is the most that a process has had resident.
func peakMiB(pid int) (float64, error) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	if err != nil {
		return 0, err
	}
	match := peakLine.FindSubmatch(status)
	if match == nil {
		return 0, fmt.Errorf("process %d has ended", pid)
	}
	kB, err := strconv.ParseFloat(string(match[1]), 64)
	if err != nil {
		return 0, err
	}
	return kB / 1024, nil
}

func describeMachine() string {
	info, _ := os.ReadFile("/proc/cpuinfo") // Without it the line only lacks the model.
	model := regexp.MustCompile(`model name\s*: (.*)`).FindSubmatch(append(info, "\nmodel name: unknown"...))[1]
	return fmt.Sprintf("%s, %d cores, %s", model, runtime.NumCPU(), runtime.Version())
}

// runPostern runs one of Postern's on the server's core, and returns its time and its peak memory in MiB.
func (r *rig) runPostern(ctx context.Context, stdout io.Writer, args ...string) (time.Duration, float64, error) {
	cmd := exec.CommandContext(ctx, "taskset", append([]string{"--cpu-list", strconv.Itoa(r.serverCore), r.postern}, args...)...)
	var stderr bytes.Buffer
	cmd.Stdout = stdout
	cmd.Stderr = &stderr
	began := time.Now()
	if err := cmd.Start(); err != nil {
		return 0, 0, err
	}
	ended := make(chan error)
	go func() { ended <- cmd.Wait() }()
	// It is watched, because the peak that the kernel reports at its end includes our own.
	var peak float64
	for {
		select {
		case err := <-ended:
			if err != nil {
				return 0, 0, fmt.Errorf("%v: %w: %s", args[:2], err, &stderr)
			}
			return time.Since(began), peak, nil
		case <-time.After(20 * time.Millisecond):
			now, _ := peakMiB(cmd.Process.Pid) // It may just have ended.
			peak = max(peak, now)
		}
	}
}
