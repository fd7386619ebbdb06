# The third-party files behind `hellenic_earthquakes()`: where they are, and that they are intact.

#' The files of the earthquake data, with their addresses, sizes and checksums
#' @return Data frame, a row for each file: `url` (pinned to a commit), `file`, `bytes`, `sha256`.
#' @noRd
hellenic_sources <- function() {
  pinned <- function(...) paste("https://raw.githubusercontent.com", ..., sep = "/")
  url <- c(
    pinned("cran/stopp", "60e1857f65b52658265e995c54b548159b947e4c", "data/greececatalog.rda"),
    pinned(
      "GEMScienceTools/gem-global-active-faults",
      "56816508ad92fd6846dad1163b1c8c01376a2cd1",
      paste0("shapefile/gem_active_faults_harmonized.", c("shp", "shx", "prj"))
    ),
    pinned(
      "fraxen/tectonicplates",
      "339b0c56563c118307b1f4542703047f5f698fae",
      "GeoJSON/PB2002_boundaries.json"
    )
  )
  data.frame(
    url = url,
    file = basename(url),
    bytes = c(11611, 3246980, 109668, 143, 226378),
    sha256 = c(
      "5e625d1c4c4657bbde0912756f65f6e497f8b2b0c7d0242e04ecda34e44f6c5e",
      "6c3a4c6c127fbdfc46b670a3a7e173faaf41e267ec105210105b6d381471a118",
      "06ac5ade1a13e2f64293cb4808cb6ded39113d76c1219a22db69247244d502d3",
      "98aaf3d1c0ecadf1a424a4536de261c3daf4e373697cb86c40c43b989daf52eb",
      "42b3e0876a7e40f133e958ba7ab85f8851b5c693a046fbc3b138e7751863d92a"
    )
  )
}

#' A folder in which every file is intact, after downloading what is allowed
#' @inheritParams hellenic_earthquakes
#' @param sources Data frame, as from `hellenic_sources()`.
#' @noRd
verified_folder <- function(dir, download, sources) {
  if (!is.null(download)) {
    check_flag(download, "download")
  }
  folder <- data_folder(dir)
  wanted <- sources[!is_intact(file.path(folder$path, sources$file), sources), ]
  if (nrow(wanted) == 0) {
    return(folder$path)
  }
  if (is.null(download)) {
    download <- folder$is_cache && user_consents(wanted, folder$path)
  }
  if (!download) {
    abort_unusable(folder, wanted)
  }
  dir.create(folder$path, showWarnings = FALSE, recursive = TRUE)
  if (!dir.exists(folder$path) || file.access(folder$path, 2) != 0) {
    abort("download", paste(folder$label, "cannot be written to."), "Pass another folder as `dir`.")
  }
  for (i in seq_len(nrow(wanted))) {
    download_verified(wanted[i, ], folder$path)
  }
  folder$path
}

#' The folder that is to hold the earthquake data, and how messages call it
#' @inheritParams hellenic_earthquakes
#' @return List: the folder's `path`, its `label` for messages, and whether it `is_cache`.
#' @noRd
data_folder <- function(dir) {
  folder <- function(path, origin, is_cache = FALSE) {
    label <- paste0("The folder ", describe(path), " (", origin, ")")
    list(path = path.expand(path), label = label, is_cache = is_cache)
  }
  if (!is.null(dir)) {
    if (!is.character(dir) || length(dir) != 1 || is.na(dir) || !nzchar(dir)) {
      abort_argument("dir", "the path of a folder", dir)
    }
    folder(dir, "from `dir`")
  } else if (nzchar(Sys.getenv("PPKRIGE_DATA"))) {
    folder(Sys.getenv("PPKRIGE_DATA"), "from `PPKRIGE_DATA`")
  } else {
    folder(tools::R_user_dir("ppkrige", "cache"), "the package's cache", is_cache = TRUE)
  }
}

#' Whether each file is present with the right size and checksum
#' @param paths Character vector.
#' @param sources Data frame, with a row for each path.
#' @noRd
is_intact <- function(paths, sources) {
  intact <- utils::file_test("-f", paths) & file.access(paths, 4) == 0
  intact[intact] <- file.size(paths[intact]) == sources$bytes[intact]
  checksum <- function(path) digest::digest(file = path, algo = "sha256")
  intact[intact] <- vapply(paths[intact], checksum, "") == sources$sha256[intact]
  intact
}

#' Asks an interactive user for leave to download
#' @param wanted Data frame: rows of the sources.
#' @param path String: the folder.
#' @noRd
user_consents <- function(wanted, path) {
  interactive() &&
    isTRUE(utils::askYesNo(
      paste0(
        "Download ",
        signif(sum(wanted$bytes) / 1e6, 2),
        " MB of third-party data into ",
        describe(path),
        "?\n?hellenic_earthquakes gives their sources and licences."
      ),
      default = FALSE
    ))
}

#' Says which files of the earthquake data are missing or damaged
#' @param folder List, from `data_folder()`.
#' @param wanted Data frame: the rows of the sources that are missing or damaged.
#' @noRd
abort_unusable <- function(folder, wanted) {
  present <- file.exists(file.path(folder$path, wanted$file))
  abort(
    if (any(present)) "checksum" else "no_data",
    paste(folder$label, "does not hold the earthquake data."),
    if (any(!present)) paste0("Missing: ", toString(wanted$file[!present]), "."),
    if (any(present)) paste0("Wrong checksum: ", toString(wanted$file[present]), "."),
    "`download = TRUE` fetches these files into it. Or pass a folder that has them as `dir`."
  )
}

#' Downloads under a temporary name, so that the real name only ever holds a verified file
#' @param source Data frame: one row of the sources.
#' @param path String: the folder.
#' @noRd
download_verified <- function(source, path) {
  partial <- tempfile(paste0(source$file, "-"), path, ".part")
  on.exit(unlink(partial))
  fail <- function(condition) {
    abort(
      "download",
      paste0("Could not download ", source$file, "."),
      conditionMessage(condition),
      paste0("Try again, or save ", source$url, " in ", describe(path), " yourself.")
    )
  }
  # R gives the reason for a failure in a warning, ahead of its error.
  reason <- NULL
  tryCatch(
    withCallingHandlers(
      utils::download.file(source$url, partial, mode = "wb", quiet = TRUE),
      warning = function(w) {
        reason <<- w
        invokeRestart("muffleWarning")
      }
    ),
    error = function(e) fail(if (is.null(reason)) e else reason)
  )
  if (!is_intact(partial, source)) {
    abort(
      "checksum",
      paste("The download of", source$file, "has the wrong checksum, and was discarded."),
      "It was cut short, or a proxy answered in its place. Try again."
    )
  }
  tryCatch(file.rename(partial, file.path(path, source$file)), warning = fail)
}
