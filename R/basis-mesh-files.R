#' Read and write the meshes of FreeFem++
#'
#' The `.msh` format is what FreeFem++'s `savemesh()` writes and its `readmesh()` reads. Gmsh has
#' another format with the same extension, which is not read.
#'
#' The first line holds the numbers of vertices, triangles and boundary edges. Then come a line
#' `x y label` for each vertex, `i j k label` for each triangle, and `i j label` for each edge.
#' Any line ends, blank lines and a byte-order mark are accepted, and an error names its line.
#'
#' Labels and edges are not kept, because the window of the pattern says where the boundary is.
#' `write_msh()` gives the whole boundary the label 1, and writes coordinates to their last bit.
#'
#' @param file String: the name of a file. `write_msh()` replaces one that exists.
#' @param mesh Anything that [as_mesh()] takes.
#' @return `read_msh()` gives a mesh, as [as_mesh()] does. `write_msh()` gives `file`, invisibly.
#' @examples
#' g <- function(r) 1 + 1.5 * exp(-(r / 0.09)^2)
#' fit <- local_intensity(spatstat.data::redwood, 62, g, basis = mesh_basis(triangles = 800))
#' file <- tempfile(fileext = ".msh")
#' write_msh(fit, file)
#' read_msh(file)
#' unlink(file)
#' @export
read_msh <- function(file) {
  shown <- describe(check_file_name(file))
  if (!file.exists(file) || dir.exists(file)) {
    abort("file", paste0("There is no file ", shown, "."), "Check its name, and `getwd()`.")
  }
  # The text of a mesh is a small part of the memory that a fit on it takes.
  if (file.size(file) > 100 * size_limit("unknowns")) {
    abort(
      "limit",
      paste0(shown, " has ", as_count(file.size(file)), " bytes, more than any mesh that fits."),
      "Coarsen the mesh, or raise `options(ppkrige.max_unknowns)`."
    )
  }
  bytes <- with_file(file, "rb", function(connection) readBin(connection, "raw", file.size(file)))
  mesh_from_core(
    rust_parse_msh(bytes),
    paste(shown, "is not a plane mesh of FreeFem++"),
    "`?read_msh` describes the format."
  )
}

#' @rdname read_msh
#' @export
write_msh <- function(mesh, file) {
  check_file_name(file)
  bytes <- from_core(rust_format_msh(to_mesh(mesh, "mesh")))
  with_file(file, "wb", function(connection) writeBin(bytes, connection))
  invisible(file)
}

#' Refuses a `file` that is not one name
#' @param file Any object.
#' @noRd
check_file_name <- function(file) {
  if (!is.character(file) || length(file) != 1 || is.na(file) || !nzchar(file)) {
    abort_argument("file", "the name of a file", file)
  }
  file
}

#' Opens a file, uses it and closes it. Whatever goes wrong becomes a classed error.
#' @param file String.
#' @param mode String: "rb" or "wb".
#' @param use Function of the connection.
#' @noRd
with_file <- function(file, mode, use) {
  # A full path keeps file() from taking the name for a URL, the clipboard or standard input.
  path <- file.path(normalizePath(dirname(file), mustWork = FALSE), basename(file))
  work <- function() {
    connection <- base::file(path, mode, raw = TRUE)
    on.exit(close(connection))
    use(connection)
  }
  faults <- character()
  note <- function(condition) {
    faults <<- c(faults, conditionMessage(condition))
    tryInvokeRestart("muffleWarning")
  }
  value <- tryCatch(withCallingHandlers(work(), warning = note), error = note)
  if (length(faults) > 0) {
    verb <- if (mode == "rb") "read" else "written"
    abort("file", paste0(describe(file), " cannot be ", verb, "."), faults[1])
  }
  value
}
