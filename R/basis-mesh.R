#' The triangular basis
#'
#' The discretisation of Gabriel et al. (2022): Lagrange elements on triangles, with the pair
#' correlation taken at their nodes. On the same mesh, linear elements give what FreeFem++ gives.
#' Take it to follow the paper to the letter, to use a mesh of your own, or as an independent check.
#' The default, [lattice_basis()], reaches the same error much sooner.
#'
#' @section The mesh:
#' With `triangles`, it is a constrained Delaunay mesh of the observed window, with its holes and
#' islands, and with triangles of one size. An outline or a mask with more corners than a third of
#' the triangles is not followed, but covered by equilateral triangles. So is every outline when
#' `tolerance` chooses the mesh, since each refinement must then shrink all the triangles. The
#' intensity is integrated over the true window either way. Several types share one mesh.
#' [as_mesh()] takes the mesh out of a fit, to plot it or to save it.
#'
#' @section Numerical error:
#' With neither `triangles` nor `mesh`, the mesh is refined until `tolerance` is met. Otherwise the
#' fit's error is measured against a finer lattice. `tolerance` then only sets how closely `lambda`
#' and `pcf` are tabulated.
#'
#' @section Memory:
#' The kernel matrix takes about 4 bytes for each two nodes within reach of each other. The default
#' [limit on its memory][ppkrige-limits] allows 30,000 nodes when all are within reach. A larger
#' mesh is refused before its matrices are made, and refinement stops there with a warning.
#'
#' @param degree Whole number from 1 to 3: the degree of the elements.
#' @param triangles Whole number: about how many triangles to make. `NULL` lets `tolerance` choose.
#' @param mesh A mesh of your own, in the unit of the pattern: anything that [as_mesh()] takes, or
#'   the name of a `.msh` file. It must cover the observed window, and is clipped to it.
#' @inherit lattice_basis return
#' @seealso `vignette("how-it-works")` measures whether to refine the mesh or to raise the degree.
#' @examples
#' X <- spatstat.data::redwood
#' X <- X[setminus.owin(Window(X), disc(0.2, c(0.5, -0.5), npoly = 24))]
#' g <- function(r) 1 + 1.5 * exp(-(r / 0.09)^2)
#' fit <- local_intensity(X, 62, g, basis = mesh_basis(degree = 2, triangles = 500))
#' fit
#' plot(as_mesh(fit))
#' @export
mesh_basis <- function(degree = 1, triangles = NULL, mesh = NULL) {
  if (!is.null(triangles) && !is.null(mesh)) {
    abort("bad_argument", "`triangles` has no meaning beside `mesh`.", "Leave out one of the two.")
  }
  basis <- list(
    kind = "mesh",
    fixed = !is.null(triangles) || !is.null(mesh),
    degree = check_whole(degree, "degree", 1, 3),
    triangles = if (!is.null(triangles)) check_whole(triangles, "triangles", to = 1e12),
    mesh = if (is.character(mesh)) {
      read_msh(mesh)
    } else if (!is.null(mesh)) {
      to_mesh(mesh, "mesh")
    }
  )
  structure(basis, class = c("ppkrige_mesh_basis", "ppkrige_basis"))
}

#' @export
format.ppkrige_mesh_basis <- function(x, ...) {
  size <- if (!is.null(x$mesh)) {
    paste(", on a given mesh of", as_count(nrow(x$mesh$triangles)), "triangles")
  } else if (!is.null(x$triangles)) {
    paste(", on about", as_count(x$triangles), "triangles")
  } else {
    ", on triangles"
  }
  paste0("Lagrange elements of degree ", x$degree, size)
}
