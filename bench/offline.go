package main

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"time"

	"github.com/labsweep/labsweep/internal/cli"
	"github.com/labsweep/labsweep/internal/datafile"
	"github.com/labsweep/labsweep/internal/inventory"
	"github.com/labsweep/labsweep/internal/literal"
	"github.com/labsweep/labsweep/internal/plan"
	"github.com/labsweep/labsweep/internal/policy"
)

func plannerSpeed(context.Context, string) error {
	fmt.Println("Planner, 5,000 branches and 5,000 images, with placeholders")
	file, policyErr := policy.Parse("policy", []byte(sweepPolicy))
	within, scopeErr := inventory.ParseScope(scope)
	if err := cmp.Or(policyErr, scopeErr); err != nil {
		return err
	}
	planner := plan.Planner{Policy: file, Scope: within, Now: time.Now()}
	small := siblingsAndImages(5000)
	start := time.Now()
	want, err := literal.Removals(small.Projects[0], file.For(""), planner.Now)
	if err != nil {
		return err
	}
	baseline := time.Since(start)
	fast, removed, err := timePlanner(planner, small)
	if err != nil {
		return err
	}
	if removed != len(want) {
		return fmt.Errorf("the planner removes %d items, and the literal one %d", removed, len(want))
	}
	tenfold, _, err := timePlanner(planner, siblingsAndImages(50_000))
	if err != nil {
		return err
	}
	fmt.Printf("  literal: %.1f s; labsweep: %.1f ms; at ten times the size: %.1f ms\n", baseline.Seconds(), fast.Seconds()*1000, tenfold.Seconds()*1000)
	goal(baseline >= 50*fast, "%.0f times as fast (at least 50)", baseline.Seconds()/fast.Seconds())
	goal(tenfold <= 12*fast, "ten times the size in %.1f times the time (at most 12)", tenfold.Seconds()/fast.Seconds())
	return nil
}

// timePlanner returns the median of 21 runs, and the number of removals.
func timePlanner(planner plan.Planner, group *inventory.Snapshot) (median time.Duration, removed int, err error) {
	times := make([]time.Duration, 21)
	var result *plan.Plan
	for i := range times {
		runtime.GC()
		start := time.Now()
		if result, err = planner.Plan(group, inventory.Shard{}); err != nil {
			return 0, 0, err
		}
		times[i] = time.Since(start)
	}
	for _, item := range result.Items() {
		if item.Verdict == plan.Remove {
			removed++
		}
	}
	slices.Sort(times)
	return times[len(times)/2], removed, nil
}

func offlineScale(ctx context.Context, dir string) error {
	fmt.Println("Offline plan, file to file, 100 items a project")
	var elapsed [2]time.Duration
	var peak [2]int
	for i, projects := range []int{1000, 10_000} {
		var err error
		if elapsed[i], peak[i], err = planInChild(ctx, dir, hundredItemsEach(projects)); err != nil {
			return err
		}
		fmt.Printf("  %d projects: %.1f s, %d MiB\n", projects, elapsed[i].Seconds(), peak[i])
	}
	goal(peak[1] > 0 && peak[1] < 1024, "a million items in %d MiB (under 1,024; measured on Linux only)", peak[1])
	goal(elapsed[1] <= 12*elapsed[0], "ten times the items in %.1f times the time (linear)", elapsed[1].Seconds()/elapsed[0].Seconds())
	return nil
}

// childVariable makes this program act as labsweep, so that its memory is a process's own.
const childVariable = "LABSWEEP_BENCH_CHILD"

func runAsChild() int {
	code := cli.Main()
	status, _ := os.ReadFile("/proc/self/status") // Elsewhere the peak stays unknown.
	fmt.Fprintf(os.Stderr, "%s", status)
	return code
}

func planInChild(ctx context.Context, dir string, group *inventory.Snapshot) (elapsed time.Duration, peakMiB int, err error) {
	data := filepath.Join(dir, "snapshot.json")
	config, configErr := writePolicy(dir, sweepPolicy)
	self, selfErr := os.Executable()
	if err := cmp.Or(configErr, selfErr, datafile.Save(data, group)); err != nil {
		return 0, 0, err
	}
	var stderr bytes.Buffer
	command := exec.CommandContext(ctx, self, "plan", "--scope", scope, "--config", config, "--data", data, "--out", filepath.Join(dir, "plan.json"))
	command.Env, command.Stderr = append(os.Environ(), childVariable+"=1"), &stderr
	start := time.Now()
	if err := command.Run(); err != nil {
		return 0, 0, fmt.Errorf("%w: %s", err, &stderr)
	}
	elapsed = time.Since(start)
	if match := regexp.MustCompile(`VmHWM:\s*(\d+) kB`).FindSubmatch(stderr.Bytes()); match != nil {
		peakMiB, err = strconv.Atoi(string(match[1]))
	}
	return elapsed, peakMiB / 1024, err
}
