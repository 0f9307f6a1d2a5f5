using Entrain.Identification.Fitting;
using Entrain.Identification.Logs;
using Entrain.Testbeds;
using static Entrain.Testbeds.Text.Phrases;

namespace Entrain.Identification;

/// <summary>Fits a motor to a log, and judges what the fit is worth.</summary>
internal static class MotorIdentifier
{
    /// <summary>A speed error above this share of the speed's own spread is a poor fit.</summary>
    public const double PoorError = 0.12;

    /// <summary>A parameter whose standard error is above this share of it is not reported.</summary>
    private const double Vague = 0.2;

    private const int RowsPerTau = 12;

    /// <param name="frictionV">The friction, when it is known.</param>
    /// <exception cref="InputException">The log shows no motor being driven.</exception>
    public static MotorEstimate Identify(MotorLog log, double? frictionV = null)
    {
        RefuseEmpty(log, frictionV);
        int rows = log.Count;
        bool untimed = !log.U.AsSpan().ContainsAnyExcept(log.U[0]);
        log = untimed ? StepTiming.PlaceStep(log) : log;

        // One step shows gain x (u - friction) and nothing of either alone.
        MotorFit fit = Fit(log, frictionV ?? (untimed ? 0 : null), untimed);
        Dictionary<Parameter, double> errors = fit.StandardErrors();
        bool confounded =
            frictionV is null
            && (
                untimed
                || errors[Parameter.Friction] > Math.Max(0.03, 2 * Vague * fit.Model.FrictionV / fit.Error.FullV)
            );
        double gainError = (
            confounded ? (fit with { Free = [.. fit.Free.Except([Parameter.Friction])] }).StandardErrors() : errors
        )[Parameter.Gain];

        MotorModel model = fit.Model;
        SpeedComparison whole = SpeedComparison.Of(fit.Error, model);
        SpeedComparison? heldOut = untimed ? null : HoldOut(fit, errors);
        double worst = Math.Max(whole.Error, heldOut?.Error ?? 0);
        bool gainKnown = gainError <= Vague;
        var apart = FittedValue.Undetermined(
            worst > PoorError
                ? "the model fits too badly to tell gain from friction"
                : "the log cannot tell gain from friction; log two or more drive levels, "
                    + "or give the friction with --friction"
        );
        var estimate = new MotorEstimate
        {
            Gain =
                !gainKnown
                    ? FittedValue.Undetermined(
                        "the speed never settles, or does not follow the input; hold each input longer, "
                            + "and check the columns"
                    )
                : confounded ? apart
                : new FittedValue(Math.Abs(model.Gain), Math.Abs(model.Gain) * gainError),
            TauS = Tau(fit, errors[Parameter.Tau], worst > PoorError),
            FrictionV =
                frictionV is not null ? new FittedValue(frictionV)
                : confounded || !gainKnown ? apart
                : new FittedValue(model.FrictionV, fit.Error.FullV * errors[Parameter.Friction]),
            SpeedPerVolt =
                gainKnown && confounded ? Math.Abs(model.Gain) * (1 - (model.FrictionV / fit.Error.FullV)) : null,
            Reversed = model.Gain < 0,
            DelayS = untimed ? 0 : model.DelayS,
            StepAtS = untimed ? log.T[Array.FindIndex(log.U, volts => volts != 0)] + model.DelayS : null,
            Fit = whole,
            HeldOut = heldOut,
            PoorFit = worst > PoorError,
            Rows = rows,
            RowsFitted = fit.Error.Log.Count,
        };
        return estimate with { Warnings = [.. log.Warnings, .. Warnings(estimate, worst, fit)] };
    }

    private static void RefuseEmpty(MotorLog log, double? frictionV)
    {
        string? cause =
            log.Count < MotorLog.FewestRows
                ? $"there are {Count(log.Count, "row")} of data, and a fit needs at least {MotorLog.FewestRows}"
            : log.T[^1] <= log.T[0] ? "the time never advances"
            : !log.U.AsSpan(..^1).ContainsAnyExcept(0.0)
                ? "the input is always 0, so nothing can be determined; for a step that was not logged, "
                    + "give its volts with --step"
            : !log.Y.AsSpan().ContainsAnyExcept(log.Y[0]) && (!log.IsSpeed || log.Y[0] == 0)
                ? "the motor never moves, so nothing can be determined; check the sensor and the column, "
                    + "or drive it harder"
            : frictionV >= log.U.Max(Math.Abs) ? "the input never passes the friction given"
            : null;
        if (cause is not null)
        {
            throw log.Refusal(cause);
        }
    }

    // A long log is thinned as far as its time constant allows, which only a fit can tell.
    private static MotorFit Fit(MotorLog log, double? frictionV, bool untimed)
    {
        double spacingS = log.SpacingS();
        int stride = Math.Min(Excerpt.WidestStride(log), HoldStride(log));
        while (true)
        {
            MotorFit fit = FitExcerpt(log, stride, frictionV, untimed);
            double allowed = fit.Model.TauS / spacingS / RowsPerTau;
            if (stride == 1 || stride <= allowed)
            {
                return fit;
            }

            stride = (int)Math.Clamp(allowed, 1, stride / 2);
        }
    }

    /// <summary>
    /// A stride that still sees the input's swings: a quarter of the rows in which it travels its whole range.
    /// </summary>
    private static int HoldStride(MotorLog log)
    {
        double travel = 0;
        for (int i = 1; i < log.Count; i++)
        {
            travel += Math.Abs(log.U[i] - log.U[i - 1]);
        }

        return (int)Math.Clamp(log.Count * (log.U.Max() - log.U.Min()) / travel / 4, 1, log.Count);
    }

    private static MotorFit FitExcerpt(MotorLog whole, int stride, double? frictionV, bool untimed)
    {
        // Counts are summed before any row is dropped.
        MotorFit Summed() => MotorFit.Find(Excerpt.Of(whole.Integrated(), stride), frictionV, untimed);

        MotorLog log = Excerpt.Of(whole, stride);
        if (!log.U.AsSpan().ContainsAnyExcept(0.0))
        {
            throw log.Refusal("the motor is driven in too few of the rows; cut the log down to that part");
        }

        MotorFit fit = MotorFit.Find(log, frictionV, untimed);

        // Errors that alternate, or very few values, are those of a speed made from counts, and cancel when the counts
        // are summed again.
        if (
            log.IsSpeed
            && fit.Model.TauS > fit.Error.SpacingS / 2
            && (
                OutputError.Correlation(fit.Error.Residuals(fit.Model)) < -0.25
                || log.Resolution() > 0.2 * log.Y.Max(Math.Abs)
            )
        )
        {
            return Summed();
        }

        // With a fine encoder, such a speed shows only as a lag of part of a row. Summing wins if it fits as well
        // without that lag.
        if (
            log.IsSpeed
            && !untimed
            && !fit.LagsByWholeRows
            && Summed() is { LagsByWholeRows: true } summed
            && SpeedCost(summed) < 1.5 * fit.Cost
        )
        {
            return summed;
        }

        // Uneven stamps may be the true instants, or the jitter of whatever stamped rows that were sampled evenly.
        double[] even =
        [
            .. Enumerable.Range(0, log.Count).Select(i => double.Lerp(log.T[0], log.T[^1], i / (log.Count - 1.0))),
        ];
        double jitter = even.Zip(log.T, (a, b) => Math.Abs(a - b)).Max() / fit.Error.SpacingS;
        if (jitter is > 0.01 and < 10)
        {
            var evenError = new OutputError(log with { T = even }, fit.Model);
            if (MotorFit.Minimise(evenError, fit.Model, fit.Free).Cost < 0.8 * fit.Cost)
            {
                return MotorFit.Find(evenError.Log, frictionV, untimed);
            }
        }

        return fit;
    }

    /// <summary>The squared error in speed, row by row, of a fit to angles.</summary>
    private static double SpeedCost(MotorFit fit)
    {
        double[] error = fit.Error.UnfilteredResiduals(fit.Model);
        return fit
            .Error.Stretches.SelectMany(stretch => Enumerable.Range(stretch.From + 1, stretch.To - stretch.From - 1))
            .Sum(i => Math.Pow(fit.Error.Log.MeanSpeed(error, i - 1, i), 2));
    }

    private static SpeedComparison? HoldOut(MotorFit fit, Dictionary<Parameter, double> errors)
    {
        MotorLog log = fit.Error.Log;
        int split = 2 * log.Count / 3;
        if (
            split < 2 * MotorLog.FewestRows
            || log.T[split - 1] <= log.T[0]
            || !log.U.AsSpan(..split).ContainsAnyExcept(0.0)
        )
        {
            return null;
        }

        MotorFit early = MotorFit.Minimise(new OutputError(log.First(split), fit.Model), fit.Model, fit.Free);
        return early.StandardErrors().All(error => error.Value <= Math.Max(0.02, 3 * errors[error.Key]))
            ? SpeedComparison.Of(fit.Error, early.Model, split)
            : null;
    }

    private static FittedValue Tau(MotorFit fit, double error, bool poor) =>
        fit.Model.TauS < fit.Error.SpacingS / 4
            ? FittedValue.Undetermined(
                $"the motor settles between two rows, which are {Number(fit.Error.SpacingS, 3)} s apart; "
                    + "log a step at a higher rate"
            )
        : error <= Vague ? new FittedValue(fit.Model.TauS, fit.Model.TauS * error)
        : FittedValue.Undetermined(
            poor
                ? "the model fits too badly, or the log has no sudden change of input"
                : "the log shows too little of how the speed changes; log sudden steps, "
                    + "from before each until it has settled"
        );

    private static IEnumerable<Problem> Warnings(MotorEstimate estimate, double worst, MotorFit fit)
    {
        if (estimate.PoorFit)
        {
            yield return new Problem(
                "",
                0,
                $"poor linear fit: the model's speed is off by {Number(100 * worst, 2)} % of the speed's own spread, "
                    + "so do not design with it. Look for saturation, backlash, "
                    + "a changing load or a second time constant"
            );
        }

        foreach ((string key, FittedValue figure) in estimate.Figures.Where(each => each.Figure.Value is null))
        {
            yield return new Problem(key, 0, $"cannot be determined: {figure.Reason}");
        }

        foreach ((string key, FittedValue figure) in estimate.PoorFit ? [] : estimate.Rough)
        {
            string advice =
                key == "tau_s"
                    ? "log more sudden steps, or use a finer sensor"
                    : "log more drive levels, each until the speed has settled";
            yield return new Problem(
                key,
                0,
                $"is rough: it may be off by {Number(MotorEstimate.Coverage * figure.StandardError!.Value, 2)}; "
                    + $"{advice}"
            );
        }

        if (estimate.TauS.Value is { } tauS && estimate.DelayS > Math.Max(1.6 * fit.Error.SpacingS, tauS / 5))
        {
            yield return new Problem(
                "",
                0,
                $"the motor answers {Number(estimate.DelayS, 3)} s after the logged input. "
                    + "If that is a real dead time and not the logger's, the model leaves it out: "
                    + "compare it with the delay margin from 'entrain check'"
            );
        }
    }
}
