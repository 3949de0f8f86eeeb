# labsweep.gitlab-ci.yml with the scheduled run split by project over parallel jobs. See docs/ci.md.
# LABSWEEP_MAX_REMOVALS holds for each shard, and each has its own journal.

include:
  - local: templates/labsweep.gitlab-ci.yml

labsweep-apply:
  parallel: 4
  # One group for all shards would run them one after another.
  resource_group: labsweep-$CI_NODE_INDEX
