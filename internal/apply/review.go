package apply

import (
	"slices"

	"github.com/labsweep/labsweep/internal/inventory"
	"github.com/labsweep/labsweep/internal/journal"
	"github.com/labsweep/labsweep/internal/plan"
)

const (
	heldProtected    = "it is a protected branch, and --allow-protected was not given"
	changedSincePlan = "it has changed since the plan was made"
)

// review is what the reviewed plan says about one project. It is the planner's plan.Review.
type review struct {
	allowProtected bool
	byKey          map[plan.Key]*removal
	// tagsOf has the tag removals of each image, and keepsTags the images that have tags which stay.
	tagsOf    map[int64][]*removal
	keepsTags map[int64]bool
	// digests has the tag removals of each manifest.
	digests map[imageDigest][]*removal
	// project is what the present look has read so far, and listed caches its tags' names by image.
	project *inventory.Project
	listed  map[int64]map[string]bool
}

type imageDigest struct {
	image  int64
	digest string
}

func newReview(allowProtected bool) review {
	return review{
		allowProtected: allowProtected, byKey: map[plan.Key]*removal{},
		tagsOf: map[int64][]*removal{}, keepsTags: map[int64]bool{}, digests: map[imageDigest][]*removal{},
	}
}

// admit takes in one item of the reviewed plan, and returns its removal if it has one.
func (r *review) admit(project *plan.Project, item *plan.Item) *removal {
	if item.Verdict != plan.Remove && item.Kind == plan.KindTag {
		r.keepsTags[item.ID] = true
	}
	if item.Verdict != plan.Remove || r.byKey[item.Key()] != nil {
		return nil
	}
	m := &removal{item: item, subject: journal.SubjectOf(project, item)}
	r.byKey[item.Key()] = m
	if item.Kind == plan.KindTag {
		r.tagsOf[item.ID] = append(r.tagsOf[item.ID], m)
		manifest := imageDigest{item.ID, item.Fingerprint}
		r.digests[manifest] = append(r.digests[manifest], m)
	}
	return m
}

// Hold keeps whatever the reviewed plan does not remove in just the state that it is in now.
func (r *review) Hold(fresh *plan.Item) string {
	switch m := r.byKey[fresh.Key()]; {
	case m == nil || m.settled:
		return "the reviewed plan does not remove it"
	case changed(m.item, fresh):
		return changedSincePlan
	case fresh.Protected && !r.allowProtected:
		return heldProtected
	default:
		return ""
	}
}

// changed compares fingerprints. A fresh one is empty while it is unread, and the planner
// then keeps the item. An image's is empty in a plan from data without tags: see removeImage.
func changed(reviewed, fresh *plan.Item) bool {
	if fresh.Fingerprint == "" || (reviewed.Fingerprint == "" && reviewed.Kind == plan.KindImage) {
		return false
	}
	return fresh.Fingerprint != reviewed.Fingerprint
}

// mayBeAnother reports whether an item could have been deleted and its name used again. Ids never are.
func mayBeAnother(reviewed, fresh *plan.Item) bool {
	byID := reviewed.Kind == plan.KindImage || reviewed.Kind == plan.KindPackage
	return !byID && (fresh == nil || fresh.Fingerprint != reviewed.Fingerprint)
}

// RemovesTags reports whether any of the image's tags is still to be removed.
func (r *review) RemovesTags(image int64) bool {
	for _, m := range r.tagsOf[image] {
		if !m.settled {
			return true
		}
	}
	return false
}

// RemovesDigest lets a signature follow a subject whose tags have gone as planned. A tag that
// was pushed again has stayed, and its old manifest can still be pulled by digest.
func (r *review) RemovesDigest(image int64, digest string) bool {
	if r.listed[image] == nil {
		r.listed[image] = map[string]bool{}
		for _, tag := range r.project.Image(image).Tags.Items {
			r.listed[image][tag.Name] = true
		}
	}
	removals := r.digests[imageDigest{image, digest}]
	return len(removals) > 0 && !slices.ContainsFunc(removals, func(m *removal) bool { return r.listed[image][m.item.Name] })
}

// lookAt begins a look.
func (r *review) lookAt(project *inventory.Project) *review {
	r.project, r.listed = project, map[int64]map[string]bool{}
	return r
}
