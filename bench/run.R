# Runs the benchmarks: `make bench`, or `make bench ONLY=name` for FreeFem++ and those named.
# Every time is compared with a peer's from the same run.
source("bench/common.R")

wanted <- commandArgs(TRUE)
scripts <- list.files("bench", "^bench-.*[.]R$", full.names = TRUE)
names(scripts) <- sub("^bench-(.*)[.]R$", "\\1", basename(scripts))
if (length(wanted) > 0) {
  scripts <- scripts[wanted]
}

cat(hardware(), "\n")
for (script in scripts) {
  source(script, local = new.env())
}
