#' The two methods: linear and log-Gaussian
#'
#' [local_intensity()] and [predict_local_intensity()] have two methods. `"linear"`, the default, is
#' the best linear predictor, which needs only the intensity and the pair correlation. `"lgcp"`
#' assumes a log-Gaussian Cox process, and gives in return a *posterior distribution*: the
#' probability of each value of the local intensity, given the points that were seen.
#'
#' | | `"linear"` | `"lgcp"` |
#' |---|---|---|
#' | Patterns | Clustered or regular, of one type or several | Clustered, of one type |
#' | The map | Can be negative | Is never negative |
#' | A model's coefficients | Are taken as known | Are [estimated again][coef.local_intensity] |
#' | Probabilities and quantiles | No | [predict_exceedance()], [predict_quantile()] |
#' | Draws of maps and points | No | [simulate()][simulate.local_intensity] |
#' | [weight_function()], [predict_replicates()], [mesh_basis()] | Yes | No |
#'
#' Use `"lgcp"` for a clustered pattern when you need a positive map, a probability, draws, or
#' errors for coefficients. Use `"linear"` for a regular pattern, for several types, or when speed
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
#' it, which is called variational. With an estimated level, the map times `detection` adds up over
#' the observed window to the number of points. A fit uses no random numbers of R's, and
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
