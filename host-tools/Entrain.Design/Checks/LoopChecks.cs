using Entrain.Design.Synthesis;
using Entrain.Testbeds;
using static Entrain.Testbeds.Text.Phrases;

namespace Entrain.Design.Checks;

/// <summary>
/// Judges one agent's figures. What is certain to keep it from regulating fails; what makes that likely warns.
/// </summary>
internal sealed class LoopChecks(AgentDesign design, LoopAnalysis loop)
{
    private const double LeastGainMargin = 1.15;
    private const double LeastPhaseMarginDeg = 10;
    private const double LeastOfFriction = 0.1;

    private readonly AgentSpec agent = design.Spec;
    private readonly Place place = Place.Of(design.Spec);
    private readonly TrackingChecks tracking = new(design);

    public IEnumerable<Finding> All() =>
        [
            .. design.Warnings.Select(warning => Finding.From(CheckNames.Design, fails: false, warning, agent.Id)),
            .. loop.Actual.SelectMany(actual => tracking.Tones(actual.Reference.Leader)),
            .. loop.Actual.SelectMany(actual => CloseTones.Of(design, actual)),
            .. Stability(),
            .. loop
                .Actual.Where(actual => actual.Steady is not null)
                .SelectMany(actual => tracking.Limits(actual.Steady!, actual.Reference.Leader)),
            .. Friction(),
        ];

    /// <summary>The usual remedy, unless the plant itself leaves no margin.</summary>
    private string RemedyOr(string usual) => UnstablePair.Advice(agent.Model) is { } advice ? advice + "." : usual;

    private IEnumerable<Finding> Stability()
    {
        Margins margins = loop.AtTones;
        string gains = $"{Number(margins.GainDown, 3)} to {Number(margins.GainUp, 3)}";
        if (loop.Actual.FirstOrDefault(actual => actual.Steady is null) is { } unstable)
        {
            string growth =
                unstable.Decay < 0 && double.IsFinite(unstable.Decay)
                    ? $": an error doubles every {Number(Math.Log(2) / -unstable.Decay, 2)} s"
                    : "";
            yield return Finding.Failure(
                CheckNames.Actual,
                place,
                $"The loop with the actual plant is unstable{unstable.Reference.Leader.When}{growth}. "
                    + $"The design allows {gains} times the model's gain.",
                agent.Actual.Reversed
                    ? "actual.reversed turns it the wrong way: remove that key. On a real rig, "
                        + "'entrain identify' finds swapped leads and sets invert."
                    : RemedyOr("Bring the model closer to the actual plant.")
            );
        }
        else if (loop.ActualUnstableAt is { } betas)
        {
            yield return Finding.Warning(
                CheckNames.Actual,
                place,
                "The loop with the actual plant is stable at the tones of S, "
                    + $"but not while the estimates are at {List([.. betas.Select(beta => Number(beta))])} rad/s.",
                "Narrow model.bands, or bring the model closer to the actual plant."
            );
        }

        if (loop.OverBands == Margins.None)
        {
            yield return Finding.Warning(
                CheckNames.Margin,
                place,
                "The loop with the model is unstable for some estimates within the bands, "
                    + "which the design's own verification passed over.",
                "Narrow model.bands, or move them further apart."
            );
        }

        if (
            margins.GainUp < LeastGainMargin
            || margins.GainDown > 1 / LeastGainMargin
            || margins.PhaseDeg < LeastPhaseMarginDeg
        )
        {
            yield return Finding.Warning(
                CheckNames.Margin,
                place,
                $"At the tones of S the loop is stable only for {gains} times the model's gain, "
                    + $"and has {Number(margins.PhaseDeg, 2)} degrees of phase margin.",
                RemedyOr(
                    "Make sure that the model is that accurate, "
                        + "or keep the tones further from the plant's zeros and from each other."
                )
            );
        }
        else if (agent.CanBeReal && margins.DelayS < design.PeriodS)
        {
            yield return Finding.Warning(
                CheckNames.Margin,
                place,
                $"A delay of {Number(margins.DelayS * 1e3, 2)} ms, less than one step, makes the loop unstable, "
                    + "and a board is sometimes later than that.",
                "Lower tuning.bandwidth."
            );
        }
    }

    /// <summary>
    /// Feed-forward cancels friction only roughly, and what it misses must not be more than the motion itself needs.
    /// </summary>
    private IEnumerable<Finding> Friction()
    {
        if (
            agent.Actual.Motor is { FrictionV: > 0 } motor
            && loop.Steady?.U[0] is { } u
            && u.Low < 0
            && u.High > 0
            && Math.Max(-u.Low, u.High) - motor.FrictionV is var motion
            && motion > 0
            && motion < LeastOfFriction * motor.FrictionV
        )
        {
            yield return Finding.Warning(
                CheckNames.Friction,
                place,
                $"The motion needs {Number(motion, 2)} V beside {Number(motor.FrictionV, 2)} V of friction, "
                    + "so the shaft will stick and jump at each reversal.",
                "Raise the reference's amplitude or frequency, or use a motor that is geared further down."
            );
        }
    }
}
