using Entrain.Identification.Logs;

namespace Entrain.Identification.Fitting;

/// <summary>The model with the least output error on a log, and which of its parameters were fitted.</summary>
internal sealed record MotorFit(OutputError Error, MotorModel Model, IReadOnlyList<Parameter> Free)
{
    /// <summary>A further parameter must gain this much in n ln(cost), which is four standard errors.</summary>
    private const double Significant = 16;

    private const int BreakawayTrials = 30;

    public double Cost { get; } = Error.Cost(Model);

    public bool LagsByWholeRows =>
        Math.Abs(Math.IEEERemainder(Model.DelayS / Error.SpacingS * Error.Log.Stride, 1)) < 0.1;

    /// <param name="frictionV">The friction, when it is known.</param>
    /// <param name="untimed">Whether the instant of the log's step is only a guess.</param>
    public static MotorFit Find(MotorLog log, double? frictionV, bool untimed)
    {
        Parameter[] plain = frictionV is null
            ? [Parameter.Gain, Parameter.Tau, Parameter.Friction]
            : [Parameter.Gain, Parameter.Tau];
        var first = new OutputError(log, null);
        MotorModel rough = Rough(first, frictionV, 0);
        rough = Minimise(new OutputError(log, rough), rough, plain).Model;
        var error = new OutputError(log, rough);
        MotorFit prompt = Settle(error, rough, plain);

        // A log's input may lead or lag its effect by a row, or by a dead time that only the first motion shows.
        List<MotorModel> starts =
        [
            prompt.Model with
            {
                DelayS = error.SpacingS / 2,
            },
            Rough(first, frictionV, -error.SpacingS),
        ];
        if (!untimed && StepTiming.DeadTimeS(log) is var deadS && deadS > 2 * error.SpacingS)
        {
            starts.Add(Rough(first, frictionV, deadS));
        }

        Parameter[] withDelay = [.. plain, Parameter.Delay];
        MotorModel delayed = starts.Select(start => Minimise(error, start, withDelay)).MinBy(fit => fit.Cost)!.Model;
        MotorFit late = Settle(new OutputError(log, delayed), delayed, withDelay);
        if (untimed)
        {
            return late;
        }

        // The search for a delay may only have found a better breakaway.
        MotorFit undelayed = Settle(error, late.Model with { DelayS = 0 }, plain);
        prompt = undelayed.Cost < prompt.Cost ? undelayed : prompt;

        // A free delay trades against tau or the friction, and an encoder's rounding is enough to pull it. Loggers are
        // off by whole rows, or by half of one for a speed made from counts, so any other delay has to remove a good
        // part of the error.
        double gridS = error.SpacingS / log.Stride / (log.IsSpeed ? 2 : 1);
        double leftOver = log.IsSpeed ? 0.95 : 0.8;
        double rowsS = Math.Round(late.Model.DelayS / gridS) * gridS;
        MotorFit best =
            rowsS != 0
            && Settle(error, late.Model with { DelayS = rowsS }, plain) is var shifted
            && shifted.Beats(prompt)
                ? shifted
                : prompt;
        var unbound = new MotorFit(error, late.Model, withDelay);
        bool matters = Math.Abs(late.Model.DelayS - best.Model.DelayS) > 0.002 * late.Model.TauS;
        return matters && unbound.Beats(best) && unbound.Cost < leftOver * best.Cost ? late
            : best.Model.DelayS == 0 ? best
            : Minimise(late.Error, best.Model, plain) with { Free = withDelay };
    }

    public static MotorFit Minimise(OutputError error, MotorModel start, IReadOnlyList<Parameter> free) =>
        new(error, new LeastSquares(error, start, free).Minimise(), free);

    public Dictionary<Parameter, double> StandardErrors() => new LeastSquares(Error, Model, Free).StandardErrors();

    public bool Beats(MotorFit other) =>
        OutputError.Independent(Error.Residuals(Model)) * Math.Log(other.Cost / Cost) > Significant;

    /// <summary>The best of a grid over tau and the friction.</summary>
    private static MotorModel Rough(OutputError error, double? frictionV, double delayS)
    {
        double[] frictions = frictionV is { } known
            ? [known]
            : [.. new[] { 0, 0.07, 0.15, 0.3, 0.5 }.Select(share => share * error.FullV)];
        var grid = new List<(MotorModel Model, double Cost)>();
        for (double tauS = error.SpacingS / 3; tauS < error.SpacingS * error.Log.Count / 2; tauS *= 2.2)
        {
            grid.AddRange(
                frictions.Select(friction => error.WithBestGain(new MotorModel(1, tauS, friction, 0, delayS)))
            );
        }

        return grid.MinBy(point => point.Cost).Model;
    }

    // The cost is a staircase in the breakaway, so that is searched, in turn with the smooth parameters.
    private static MotorFit Settle(OutputError error, MotorModel start, IReadOnlyList<Parameter> free)
    {
        MotorFit fit = Minimise(error, start, free);
        for (int round = 0; round < 4 && fit.Model.FrictionV > 0; round++)
        {
            MotorModel model = fit.Model;
            (double low, double high) = (model.FrictionV, Math.Min(error.FullV, 3 * model.FrictionV));
            MotorModel best = Best(model, low, high);
            double step = (high - low) / BreakawayTrials;
            best = Best(best, best.BreakawayV - step, best.BreakawayV + step);
            if (!(error.Cost(best) < 0.995 * fit.Cost))
            {
                break;
            }

            fit = Minimise(error, best, free);
        }

        return fit;

        MotorModel Best(MotorModel model, double low, double high) =>
            Enumerable
                .Range(0, BreakawayTrials + 1)
                .Select(i => model with { BreakawayV = double.Lerp(low, high, (double)i / BreakawayTrials) })
                .MinBy(error.Cost);
    }
}
