using Entrain.Control;
using Entrain.Design.Synthesis;
using Entrain.Testbeds;
using static Entrain.Testbeds.Text.Phrases;

namespace Entrain.Design.Checks;

/// <summary>Whether one agent can follow one leader: its tones, and the input and travel that they take.</summary>
internal sealed class TrackingChecks(AgentDesign design)
{
    private const double MostOfSupply = 0.9;

    private readonly AgentSpec agent = design.Spec;
    private readonly Place place = Place.Of(design.Spec);

    public IEnumerable<Finding> Tones(LeaderSpectrum leader)
    {
        foreach ((int band, double beta) in leader.Tones)
        {
            ToneDesign tone = design.Node.Controller.Tones[band];
            var root = new ToneRoot();
            root.Place(tone, (float)beta, design.Node.PeriodS);
            if (root.Frequency != (float)beta)
            {
                yield return Finding.Warning(
                    CheckNames.Band,
                    place,
                    $"The internal model stops at {Number(root.Frequency)} rad/s, "
                        + $"short of the tone at {Number(beta)} rad/s{leader.When}, so an error will remain.",
                    "Widen that band in model.bands."
                );
            }
            else if (root.Alpha > 0)
            {
                (float centre, float radius) = tone
                    .DetourCentres.Zip(tone.DetourRadii)
                    .MinBy(detour => Math.Abs(detour.First - beta) / detour.Second);
                double gap = Math.Abs(centre - beta);
                yield return Finding.Failure(
                    CheckNames.Detour,
                    place,
                    $"The tone at {Number(beta)} rad/s{leader.When} lies inside the detour around the zero at "
                        + $"{Number(centre)} rad/s, so the internal model never has its roots and an error remains.",
                    "Move the tone out of "
                        + $"{Range(Math.Max(0, centre - radius), centre + radius)}{(gap > 0.05 * radius ? $", or set tuning.detour_radius below {Number(gap, 2)}" : "")}."
                );
            }
        }
    }

    public IEnumerable<Finding> Limits(SteadyState steady, LeaderSpectrum leader)
    {
        const string Less = "Lower the reference's amplitude or frequency";
        foreach ((int input, (Interval needed, Interval limit)) in steady.U.Zip(agent.Limits.U).Index())
        {
            string needs = $"Tracking{leader.When} needs u{input + 1} in {Range(needed.Low, needed.High)}";
            if (Exceeds(needed, limit))
            {
                yield return Finding.Failure(
                    CheckNames.Supply,
                    place,
                    $"{needs}, but it is limited to {Range(limit.Low, limit.High)}.",
                    needed.Low < 0 && limit.Low == 0
                        ? "Add an offset to the reference, or use a drive that reverses."
                        : $"{Less}, or raise supply_v or limits.u."
                );
            }
            else if (
                (limit.High > 0 && needed.High > MostOfSupply * limit.High)
                || (limit.Low < 0 && needed.Low < MostOfSupply * limit.Low)
            )
            {
                yield return Finding.Warning(
                    CheckNames.Supply,
                    place,
                    $"{needs}, which leaves under a tenth of {Range(limit.Low, limit.High)} for correcting errors.",
                    $"{Less}, or raise supply_v or limits.u."
                );
            }
        }

        foreach (
            (int output, (Interval needed, Interval limit)) in steady
                .Y.Zip(agent.Limits.Y)
                .Index()
                .Where(each => Exceeds(each.Item.First, each.Item.Second))
        )
        {
            yield return Finding.Failure(
                CheckNames.Travel,
                place,
                $"Tracking{leader.When} takes {agent.Model.NameOf(output)} over {Range(needed.Low, needed.High)}, "
                    + $"and the board stops outside {Range(limit.Low, limit.High)}.",
                "Lower the reference's amplitude or offset, or widen limits.y if the rig allows."
            );
        }
    }

    private static bool Exceeds(Interval needed, Interval limit)
    {
        double rounding = 1e-6 * Math.Max(Math.Abs(needed.Low), Math.Abs(needed.High));
        return needed.Low < limit.Low - rounding || needed.High > limit.High + rounding;
    }
}
