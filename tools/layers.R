# Fails if a group of files in R/ uses a group above it, or if a name is defined twice. A file's
# group is its name's first word.
layers <- c(
  "extendr",
  "ppkrige",
  "utils",
  "geo",
  "surface",
  "survey",
  "pcf",
  "input",
  "saved",
  "basis",
  "fit",
  "predict",
  "plan",
  "simulate",
  "validate",
  "data"
)

files <- list.files("R", "[.]R$", full.names = TRUE)
layer <- stats::setNames(match(sub("[-.].*", "", basename(files)), layers), files)
faults <- sprintf("%s belongs to no group.", files[is.na(layer)])

is_definition <- function(code) is.call(code) && identical(code[[1]], quote(`<-`))
definitions <- lapply(stats::setNames(nm = files), function(file) {
  Filter(is_definition, as.list(parse(file, keep.source = FALSE)))
})
defined <- lapply(definitions, vapply, function(code) as.character(code[[2]]), "")
home <- stats::setNames(rep(files, lengths(defined)), unlist(defined))
twice <- duplicated(names(home))
faults <- c(faults, sprintf("%s defines `%s` again.", home[twice], names(home)[twice]))

for (file in files) {
  used <- lapply(definitions[[file]], function(code) {
    codetools::findGlobals(as.function(list(code[[3]])))
  })
  used <- intersect(unlist(used), names(home))
  above <- used[which(layer[home[used]] > layer[file])]
  faults <- c(faults, sprintf("%s uses `%s` from %s, a layer above.", file, above, home[above]))
}
writeLines(faults)
quit(status = as.integer(length(faults) > 0))
