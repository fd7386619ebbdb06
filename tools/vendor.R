# Packs the Rust crates for the source package, and credits their authors in inst/AUTHORS:
# Rscript tools/vendor.R ARCHIVE
platforms <- c(
  outer(c("x86_64", "aarch64"), c("-unknown-linux-gnu", "-unknown-linux-musl"), paste0),
  c("x86_64-apple-darwin", "aarch64-apple-darwin", "x86_64-unknown-freebsd"),
  c("x86_64-pc-windows-gnu", "aarch64-pc-windows-gnullvm")
)

cargo <- function(...) {
  arguments <- c(..., "--quiet", "--locked", "--manifest-path", "src/rust/Cargo.toml")
  output <- system2("cargo", shQuote(arguments), stdout = TRUE)
  stopifnot(is.null(attr(output, "status")))
  output
}

# The features of each crate that some platform compiles, under the name of the crate's folder.
compiled_features <- function() {
  targets <- paste0("--target=", platforms)
  lines <- cargo("tree", "--edges=normal,build", "--prefix=none", "--format={p} {f}", targets)
  words <- strsplit(lines[nzchar(lines)], "[ ,]")
  folders <- vapply(words, function(word) paste0(word[1], sub("v", "-", word[2])), "")
  lapply(split(lapply(words, `[`, -(1:2)), folders), unlist)
}

# Whether compiling the crate reads each file. Licences and notices always stay.
is_needed <- function(crate, files, features) {
  needed <- grepl("^(Cargo[.]toml|README[.]md|[^/]*[.]rs|(src|build|lib)/.*)$", files)
  if (startsWith(basename(crate), "windows-sys-")) {
    # Each folder is a module, behind the feature of the same name.
    module <- gsub("/", "_", sub("^src/Windows/?", "", dirname(files)))
    needed <- needed & (!startsWith(files, "src/Windows/") | module %in% c("", features))
  }
  if (is.null(features)) {
    needed <- files == "Cargo.toml"
  }
  needed | grepl("^(licen[cs]e|unlicense|copying|copyright|notice|authors)", tolower(files))
}

prune <- function(crate, features) {
  checksums <- file.path(crate, ".cargo-checksum.json")
  package <- jsonlite::read_json(checksums)$package
  files <- list.files(crate, recursive = TRUE, all.files = TRUE)
  spare <- files[!is_needed(crate, files, features)]
  unlink(file.path(crate, spare))
  # Empty files stand in for the targets that a manifest lists, and the pictures that docs include.
  file.create(file.path(crate, grep("^[^/]+/[^/]+(/main[.]rs)?$", spare, value = TRUE)))
  writeLines(paste0("{\"files\":{},\"package\":\"", package, "\"}"), checksums)
}

credit <- function(crate) {
  authors <- trimws(sub("<.*", "", unlist(crate$authors)))
  if (length(authors) == 0) {
    authors <- paste("The", crate$name, "contributors")
  }
  details <- c(strwrap(toString(authors), 76), crate$repository)
  c("", paste0(crate$name, " ", crate$version, " (", crate$license, ")"), paste0("  ", details))
}

write_credits <- function(compiled) {
  crates <- jsonlite::parse_json(cargo("metadata", "--format-version=1"))$packages
  is_bundled <- function(crate) {
    !is.null(crate$source) && paste0(crate$name, "-", crate$version) %in% compiled
  }
  header <- c(
    "ppkrige is written by the ppkrige developers. It compiles the Rust crates below,",
    "whose authors hold their copyright. The source package carries the crates, with",
    "their licences and notices, in src/rust/vendor.tar.xz.",
    "",
    "`make tarball` generates this file from the crates' manifests."
  )
  lines <- c(header, unlist(lapply(Filter(is_bundled, crates), credit)))
  writeLines(lines, "inst/AUTHORS", useBytes = TRUE)
}

archive <- commandArgs(TRUE)[1]
archive <- file.path(normalizePath(dirname(archive)), basename(archive))
features <- compiled_features()
write_credits(names(features))

vendor <- file.path(tempdir(), "vendor")
invisible(cargo("vendor", "--versioned-dirs", vendor))
for (crate in list.dirs(vendor, recursive = FALSE)) {
  prune(crate, features[[basename(crate)]])
}
setwd(tempdir())
files <- list.files("vendor", recursive = TRUE, all.files = TRUE, full.names = TRUE)
# With fixed dates, cargo can reuse what it compiled from an earlier archive.
Sys.setFileTime(files, as.POSIXct("2000-01-01", tz = "UTC"))
writeLines(sort(files, method = "radix"), "files")
stopifnot(system(paste("tar -cf - -T files | xz -9 >", shQuote(archive))) == 0)
