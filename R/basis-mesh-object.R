#' A mesh of triangles
#'
#' `as_mesh()` checks a mesh and gives it the form that [mesh_basis()] and [write_msh()] use.
#' `plot()` draws it.
#'
#' @param x For `as_mesh()`, one of:
#'   * a list of `vertices`, a matrix with a column of x and one of y, and `triangles`, a matrix
#'     with three columns of vertices, counted from 1 and in either direction;
#'   * a plane mesh from the packages fmesher or INLA;
#'   * a fit on a [mesh_basis()], whose mesh is returned without the triangles that miss its window.
#'
#'   For `plot()`, the result of `as_mesh()`.
#' @return A list of `vertices` and anticlockwise `triangles`, of class `ppkrige_mesh`.
#' @seealso [read_msh()] reads the files of FreeFem++.
#' @examples
#' square <- as_mesh(list(
#'   vertices = cbind(c(0, 1, 1, 0), c(0, 0, 1, 1)),
#'   triangles = rbind(c(1, 2, 3), c(1, 3, 4))
#' ))
#' square
#'
#' X <- spatstat.data::gordon
#' g <- function(r) 1 + exp(-(r / 3)^2)
#' plot(as_mesh(local_intensity(X, 0.05, g, basis = mesh_basis(triangles = 2000))))
#' @export
as_mesh <- function(x) to_mesh(x, "x")

#' Turns any form of mesh that users pass into a checked `ppkrige_mesh`
#' @param x Any object.
#' @param name String: the argument.
#' @noRd
to_mesh <- function(x, name) {
  parts <- if (inherits(x, "local_intensity")) {
    fitted_mesh(check_fit(x, name), name)
  } else if (is.list(x) && is.list(unclass(x)[["graph"]]) && !is.null(unclass(x)[["loc"]])) {
    fmesher_mesh(x, name)
  } else if (is.list(x) && all(c("vertices", "triangles") %in% names(x))) {
    x
  } else {
    abort_argument(name, "a list of `vertices` and `triangles`, an fmesher mesh or a fit", x)
  }
  mesh <- list(
    vertices = mesh_table(parts[["vertices"]], "vertices", 2, name),
    triangles = mesh_table(parts[["triangles"]], "triangles", 3, name)
  )
  if (any(mesh$triangles != round(mesh$triangles))) {
    abort("bad_mesh", paste0("The `triangles` of ", backquote(name), " must be whole numbers."))
  }
  mesh_from_core(
    rust_check_mesh(mesh),
    paste(backquote(name), "is not a valid mesh"),
    "Each row of `triangles` names three vertices, counted from 1, that are not on one line."
  )
}

#' The mesh that the core returned, or else an error that says what is wrong with it
#' @param reply List: what a `rust_*()` function that makes a mesh returned.
#' @param problem,remedy Strings: the start and the end of the message if it failed.
#' @noRd
mesh_from_core <- function(reply, problem, remedy) {
  if (identical(reply$failure$cause, "invalid")) {
    abort("bad_mesh", paste0(problem, ": ", reply$failure$text, "."), remedy)
  }
  structure(from_core(reply), class = "ppkrige_mesh")
}

#' A mesh's table of vertices or of triangles, as a matrix of finite numbers
#' @param table Any object, which should be a matrix or a data frame.
#' @param part String: its name in the mesh.
#' @param columns Whole number.
#' @inheritParams to_mesh
#' @noRd
mesh_table <- function(table, part, columns, name) {
  if (is.data.frame(table)) {
    table <- as.matrix(table)
  }
  subject <- paste("The", backquote(part), "of", backquote(name))
  if (!is.matrix(table) || !is.numeric(table) || ncol(table) != columns) {
    abort("bad_mesh", paste(subject, "must be a numeric matrix with", columns, "columns."))
  }
  if (!all(is.finite(table))) {
    first <- min(row(table)[!is.finite(table)])
    abort("bad_mesh", paste0(subject, " are not finite in row ", first, "."))
  }
  matrix(as.double(table), ncol = columns)
}

#' An `fm_mesh_2d` or an `inla.mesh`, read by its fields
#' @inheritParams to_mesh
#' @noRd
fmesher_mesh <- function(x, name) {
  if (!is.null(x[["manifold"]]) && !identical(x[["manifold"]], "R2")) {
    abort(
      "bad_mesh",
      paste0(
        backquote(name),
        " lies on the manifold ",
        describe(x[["manifold"]]),
        ", not the plane."
      ),
      "Build it in the projected coordinates of the points."
    )
  }
  vertices <- x[["loc"]]
  if (is.matrix(vertices) && ncol(vertices) == 3) {
    vertices <- vertices[, 1:2, drop = FALSE]
  }
  list(vertices = vertices, triangles = x[["graph"]][["tv"]])
}

#' The meshes of all groups of plots, as one
#' @param fit A `local_intensity`.
#' @inheritParams to_mesh
#' @noRd
fitted_mesh <- function(fit, name) {
  if (fit$solution$kind != "mesh") {
    abort(
      "bad_argument",
      paste(backquote(name), "was fitted on a lattice, and has no mesh."),
      "Fit it with `basis = mesh_basis()`."
    )
  }
  vertices <- lapply(fit$solution$bases, `[[`, "vertices")
  offsets <- utils::head(cumsum(c(0, vapply(vertices, nrow, 0))), -1)
  triangles <- Map(function(group, offset) group$triangles + offset, fit$solution$bases, offsets)
  list(vertices = do.call(rbind, vertices), triangles = do.call(rbind, triangles))
}

#' @export
print.ppkrige_mesh <- function(x, ...) {
  extent <- function(axis) toString(signif(range(x$vertices[, axis]), 7))
  writeLines(c(
    paste(
      "Mesh of",
      as_count(nrow(x$triangles)),
      "triangles and",
      as_count(nrow(x$vertices)),
      "vertices"
    ),
    paste0("Extent: [", extent(1), "] x [", extent(2), "]")
  ))
  invisible(x)
}

#' @param ... Arguments for [graphics::segments()], such as `lwd`.
#' @param main String: the title.
#' @param col,border Colours of the inner edges, and of those on the boundary.
#' @param add Logical: whether to draw on the current plot.
#' @rdname as_mesh
#' @export
plot.ppkrige_mesh <- function(x, ..., main = "", col = "grey55", border = "black", add = FALSE) {
  mesh <- to_mesh(x, "x")
  at <- mesh$vertices
  if (!check_flag(add, "add")) {
    plot(spatstat.geom::owin(range(at[, 1]), range(at[, 2])), type = "n", main = main)
  }
  draw <- function(from, to, colour) {
    graphics::segments(at[from, 1], at[from, 2], at[to, 1], at[to, 2], col = colour, ...)
  }
  # An inner edge occurs once in each direction.
  from <- c(mesh$triangles)
  to <- c(mesh$triangles[, c(2, 3, 1)])
  draw(from[from < to], to[from < to], col)
  ends <- matrix(from_core(rust_mesh_boundary(mesh)), 2)
  draw(ends[1, ], ends[2, ], border)
  invisible(x)
}
