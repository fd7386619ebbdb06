#' The two methods: linear and log-Gaussian
#'
#' [local_intensity()] and [predict_local_intensity()] have two methods. `"linear"`, the default, is
#' the best linear predictor, which needs only the intensity and the pair correlation. `"lgcp"`
#' assumes a log-Gaussian Cox process, and gives in return a *posterior distribution*: the
#' probability of each value of the local intensity, given the points that were seen.
#'
#' | | `"linear"` | `"lgcp"` |
#' |---|---|---|
#' | Patterns | Clustered or regular | Clustered |
#' | The map | Can be negative | Is never negative |
#' | A model's coefficients | Are taken as known | Are [estimated again][coef.local_intensity] |
#' | Relative risks of [several types][ppkrige-types] | No | Yes |
#' | Probabilities and quantiles | No | [predict_exceedance()], [predict_quantile()] |
#' | Draws of maps and points | No | [simulate()][simulate.local_intensity] |
#' | [weight_function()], [predict_replicates()], [mesh_basis()] | Yes | No |
#'
#' Use `"lgcp"` for a clustered pattern when you need a positive map, a probability, draws, or
#' errors for coefficients. Use `"linear"` for a regular pattern, for many types, or when speed
#' matters most. The CRPS of [cross_validate()] compares the two on your data.
#'
#' @section The log-Gaussian model:
#' The points are a Poisson pattern whose intensity is
#' \deqn{\lambda(x) \exp(z(x)^T b + Z(x)),}
#' times `detection` where they are recorded. The *field* \eqn{Z} is a Gaussian random surface with
#' mean zero, which stands for whatever clusters the points beyond the trend \eqn{\lambda}. Its
#' covariance is \eqn{C = \log g}, where \eqn{g} is the pair correlation.
#'
#' \eqn{z(x)^T b} holds the level, which has a flat prior, and the changes to the coefficients of a
#' model that was fitted to the points. Any other `lambda` keeps its shape. With `mean = "known"`
#' there is no \eqn{b}, and the field is shifted so that `lambda` is the mean intensity.
#'
#' The map is the posterior mean, and `se = TRUE` gives the posterior standard deviation. The
#' posterior is approximated by the Gaussian distribution of \eqn{b} and \eqn{Z} that is nearest to
#' it, which is called variational. A fit uses no random numbers of R's, and
#' `tolerance` chooses its lattice. The change to a model's coefficients acts on pixels: those of
#' its finest image, and at least 128 by 128 if it has other terms. The reported error leaves out
#' their effect, so pass a covariate with narrow features as an image.
#'
#' @section The covariance:
#' With `pcf = NULL`, the covariance is estimated together with the map, as a sum of Gaussian curves
#' of several widths. A weak prior, which does not depend on the unit of length, keeps their
#' variances from growing where the points say little. With under 10 points the field is left out. A
#' `kppm` as `X` supplies `pcf` only if it is itself log-Gaussian (`clusters = "LGCP"`).
#'
#' A given `pcf` is held fixed. Its logarithm must be a covariance, which that of a cluster process
#' or of [fit_pcf()] seldom is exactly. The nearest sum of Gaussian curves then takes its place, and
#' a message gives the relative RMS difference in \eqn{g - 1}. Above 5% that is a warning, and above
#' 30%, as for a regular pattern, an error. All three have the class `ppkrige_not_lgcp`.
#'
#' @section Patterns that are not log-Gaussian:
#' Tight clusters with empty ground between them call for a very low field in the gaps. A Gaussian
#' field is symmetric, so it would then also have peaks far above any that were seen, and totals far
#' from the data would be wrong. When the covariance is estimated, two rules prevent that.
#'
#' * The model may not expect many more close pairs of points than the data have.
#' * The level is set so that, far from the data, the map has the mean density that was observed. It
#'   has at least the error that the linear method would give to that density.
#'
#' Maps, counts, quantiles and draws all come from the model that results. The price is that the
#' map, times `detection`, adds up over the observed window to a little more than the number of
#' points: about 1% more for real patterns, and up to 10% for very tight clusters. With a given
#' `pcf` neither rule applies, and the map adds up exactly.
#'
#' A warning of class `ppkrige_misfit` says when the model still contradicts the data. That is when
#' the data have over 3 times the close pairs that it expects, when the map's sum is off by over
#' 15%, or when [predict_count()] differs from the linear method by over twice that method's error.
#' Take totals from the linear method then.
#'
#' @section Many points at one place:
#' Cases at one address, or a flock that was entered row by row, arrive together. So counts vary
#' more than those of single points, by a factor that is called the *dispersion*: the mean size of
#' the stack that a point is in, less what rounded coordinates explain. With `pcf = NULL` and a
#' dispersion above 1.25, both methods estimate the clustering of the stacks, weigh each point by
#' one over the dispersion, and widen the errors to match. A message says so. A given `pcf` is used
#' as it is, with a warning. Points that [simulate()][simulate.local_intensity] draws are never
#' stacked.
#'
#' Both methods do the same for clusters that are under about a fiftieth of the window across, if
#' most points are in one with four others or more. The map then shows where they are likely, and
#' not a peak at each. That gives truer intervals and costs far less. For the peaks, pass a distance
#' well below their width: as `pcf = fit_pcf(X, rmin = )` with the linear method, and as
#' `basis = lattice_basis(spacing = )` with `method = "lgcp"`.
#'
#' @name ppkrige-methods
#' @seealso `vignette("posterior")` goes from survey plots to a total, a map of probabilities and
#'   draws.
#' @examples
#' hole <- owin(c(0.3, 0.7), c(-0.7, -0.3))
#' X <- spatstat.data::redwood
#' fit <- local_intensity(X[setminus.owin(Window(X), hole)], method = "lgcp")
#' fit
#' plot(fit, dimyx = 100)
#' predict_count(fit, hole)
NULL
