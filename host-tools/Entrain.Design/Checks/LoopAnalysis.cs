using System.Numerics;
using Entrain.Control;
using Entrain.Design.Synthesis;
using Entrain.Testbeds;
using MathNet.Numerics.LinearAlgebra;

namespace Entrain.Design.Checks;

/// <summary>
/// The size of the paper's "open neighbourhood" for one agent. All of it is about the linear loop with the estimates
/// held, and with the float32 numbers that the board uses.
/// </summary>
internal sealed record LoopAnalysis
{
    /// <summary>Of the model, at their worst over the bands.</summary>
    public required Margins OverBands { get; init; }

    /// <summary>Of the model, at the tones of S and of every event.</summary>
    public required Margins AtTones { get; init; }

    /// <summary>At those tones too.</summary>
    public required IReadOnlyList<ParameterRange> Parameters { get; init; }

    /// <summary>The loop with the actual plant, under each leader.</summary>
    public required IReadOnlyList<ActualLoop> Actual { get; init; }

    /// <summary>
    /// Estimates within the bands at which the loop with the actual plant is unstable, if there are any.
    /// </summary>
    public required double[]? ActualUnstableAt { get; init; }

    public bool ActualIsStable => Actual.All(loop => loop.Steady is not null);

    /// <summary>Over the whole run; null when the loop is unstable.</summary>
    public SteadyState? Steady =>
        ActualIsStable ? Actual.Select(loop => loop.Steady!).Aggregate((all, next) => all.Join(next)) : null;

    public static LoopAnalysis Of(AgentDesign design, IReadOnlyList<Reference> references)
    {
        PlantModel actual = AsWired(design);
        DiscreteModel model = design.Sampled(design.Spec.Model),
            real = design.Sampled(actual);
        Compensator[] atTones = [.. references.Select(reference => design.CompensatorAt(reference.Leader.Betas!))];
        ToneDesign[] tones = design.Node.Controller.Tones;
        Margins margins = atTones.Aggregate(Margins.Unbounded, (worst, law) => worst.Worst(MarginsOf(model, law)));
        bool inBands = references.All(reference =>
            reference.Leader.Findings.All(finding => finding.Check != CheckNames.Band)
        );
        return new LoopAnalysis
        {
            AtTones = margins,
            OverBands = BandSearch
                .Worst(tones, betas =>
                    design.Spacing.Apart(betas) is var apart && design.Spacing.Covers(apart)
                        ? MarginsOf(model, design.CompensatorAt(apart))
                        : Margins.Unbounded
                )
                .Worst(inBands ? margins : Margins.Unbounded),
            Parameters = ParameterRange.All(design.Spec, plant =>
                design.Sampled(plant) is var sampled && atTones.All(law => law.SlowestDecay(sampled) > 0)
            ),
            Actual = ActualLoops(design, references),
            ActualUnstableAt = BandSearch
                .Points(tones)
                .Select(betas => design.Spacing.Apart(betas))
                .Where(design.Spacing.Covers)
                .FirstOrDefault(betas => !(design.CompensatorAt(betas).SlowestDecay(real) > 0)),
        };
    }

    /// <summary>The loop with the actual plant, under each leader.</summary>
    public static ActualLoop[] ActualLoops(AgentDesign design, IEnumerable<Reference> references)
    {
        PlantModel actual = AsWired(design);
        DiscreteModel real = design.Sampled(actual);
        return
        [
            .. references.Select(reference =>
            {
                Compensator law = design.CompensatorAt(reference.Leader.Betas!);
                double decay = law.SlowestDecay(real);
                return new ActualLoop(
                    reference,
                    decay,
                    decay > 0 ? SteadyState.Of(design, actual, law, reference) : null
                );
            }),
        ];
    }

    /// <summary>
    /// The worst over the inputs, each cut in turn between the board and the plant while the others stay closed.
    /// </summary>
    public static Margins MarginsOf(DiscreteModel plant, Compensator law)
    {
        Complex[] closed = law.Poles(plant);
        if (!closed.All(pole => DiscreteModel.DecayOf(pole, plant.PeriodS) > 0))
        {
            return Margins.None;
        }

        return Enumerable
            .Range(0, plant.Inputs)
            .Select(input =>
                Matrix<double>.Build.DenseDiagonal(plant.Inputs, plant.Inputs, other => other == input ? 0 : 1)
            )
            .Select(cut =>
                Margins.Of(closed, law.Poles(plant with { B = plant.B * cut, D = plant.D * cut }), plant.PeriodS)
            )
            .Aggregate((worst, next) => worst.Worst(next));
    }

    /// <summary>
    /// The actual plant from the board's side. A drive's <c>invert</c> only makes up for how its motor is wired, so it
    /// changes nothing.
    /// </summary>
    private static PlantModel AsWired(AgentDesign design)
    {
        AgentSpec agent = design.Spec;
        PlantModel plant = HiddenModes.Without(agent.Actual.Plant, design.PeriodS);
        return agent.Actual.Reversed ? plant with { B = -plant.B, D = -plant.D } : plant;
    }
}

/// <param name="Decay">Of the slowest mode, in 1/s; negative when it grows.</param>
/// <param name="Steady">Null when the loop is unstable.</param>
internal sealed record ActualLoop(Reference Reference, double Decay, SteadyState? Steady);
