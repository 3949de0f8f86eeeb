package plan

import (
	"fmt"
	"strings"
	"time"

	"github.com/labsweep/labsweep/internal/policy"
	"github.com/labsweep/labsweep/internal/text"
)

// Kind is a sort of item.
type Kind string

// The kinds of item. KindCachePolicy occurs only in journals.
const (
	KindBranch      Kind = "branch"
	KindRule        Kind = "protectedBranch"
	KindImage       Kind = "container"
	KindTag         Kind = "containerTag"
	KindPackage     Kind = "package"
	KindCachePolicy Kind = "virtualRegistryPolicy"
)

// Kinds lists the kinds of a plan's items in their order of removal.
var Kinds = []Kind{KindBranch, KindRule, KindImage, KindTag, KindPackage}

// ParseKind reads an item's kind by its name in a plan or in prose.
func ParseKind(name string) (Kind, error) {
	for _, kind := range Kinds {
		if strings.EqualFold(name, string(kind)) || strings.EqualFold(name, kind.Noun()) {
			return kind, nil
		}
	}
	return "", fmt.Errorf("%q is no kind: use branch, protectedBranch, container, containerTag or package", name)
}

// Noun is the kind's name in prose.
func (k Kind) Noun() string {
	switch k {
	case KindRule:
		return "rule"
	case KindImage:
		return "image"
	case KindTag:
		return "tag"
	case KindCachePolicy:
		return "cache policy"
	default:
		return string(k)
	}
}

// Count says "1 branch" or "12 branches".
func (k Kind) Count(n int) string { return text.Count(n, k.Noun()) }

// Verdict is what happens to an item.
type Verdict string

// The two verdicts.
const (
	Keep   Verdict = "keep"
	Remove Verdict = "remove"
)

// Item is one thing in a project, with its verdict.
type Item struct {
	Kind Kind   `json:"kind"`
	Name string `json:"name"`
	// Image is set for tags only. It is a pointer because a root image's name is empty.
	Image       *string `json:"image,omitempty"`
	Version     string  `json:"version,omitempty"`
	PackageType string  `json:"packageType,omitempty"`
	// ID is GitLab's id of an image or package, or of a tag's image.
	ID      int64   `json:"id,omitempty"`
	Verdict Verdict `json:"verdict"`
	// Reasons are the guards and conditions that matched or are unknown. There is at least one,
	// and the first one explains the verdict.
	Reasons  []Reason  `json:"reasons"`
	Warnings []Warning `json:"warnings,omitempty"`
	// Fingerprint is a branch's tip, a tag's digest, or a summary of a removed item's state.
	Fingerprint string `json:"fingerprint,omitempty"`
	// Date is a branch's last commit, a tag's last push, or an image's or package's creation.
	Date   time.Time `json:"date,omitzero"`
	Author string    `json:"author,omitempty"`
	// Downloaded is a package's last download.
	Downloaded time.Time `json:"downloaded,omitzero"`
	// Size is a tag's size in bytes, including layers that other tags share.
	Size      int64 `json:"size,omitempty"`
	Protected bool  `json:"protected,omitempty"`
}

// Key identifies an item within its project.
type Key struct {
	Kind Kind
	ID   int64
	Name string
}

// Key returns the item's identity.
func (i *Item) Key() Key { return Key{i.Kind, i.ID, i.Name} }

// Label names the item for people: "fix/a", "api:v1", "core 1.0-SNAPSHOT". It is not escaped.
func (i *Item) Label() string {
	switch {
	case i.Kind == KindImage:
		return imageLabel(i.Name)
	case i.Image != nil:
		return imageLabel(*i.Image) + ":" + i.Name
	case i.Version != "":
		return i.Name + " " + i.Version
	default:
		return i.Name
	}
}

func imageLabel(name string) string {
	if name == "" {
		return "(root image)"
	}
	return name
}

// Reason is one condition or guard as it applies to one item.
type Reason struct {
	// Condition is a policy key such as "merged", a guard's name, or "none".
	Condition string        `json:"condition"`
	Action    policy.Action `json:"action"`
	// Text states the evidence in words. It holds dates, never ages, so that it is the same every night.
	Text     string    `json:"text"`
	Evidence *Evidence `json:"evidence,omitempty"`
	// SetBy is the policy path that set the condition. Guards have none.
	SetBy string `json:"setBy,omitempty"`
	// Guard marks what keeps an item whatever the policy says.
	Guard bool `json:"guard,omitempty"`
	// Unknown marks a condition that could not be decided.
	Unknown bool `json:"unknown,omitempty"`
}

// Evidence is what a condition found, as data.
type Evidence struct {
	MergeRequest int64     `json:"mergeRequest,omitempty"`
	Pipeline     int64     `json:"pipeline,omitempty"`
	Date         time.Time `json:"date,omitzero"`
	Threshold    string    `json:"threshold,omitempty"`
	Pattern      string    `json:"pattern,omitempty"`
	// Reference is the branch or tag that filled a placeholder or satisfied the condition.
	Reference string `json:"reference,omitempty"`
}

// Warning is a side effect of a removal that a reviewer should see.
type Warning struct {
	Code string `json:"code"`
	Text string `json:"text"`
}
