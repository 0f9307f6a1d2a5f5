using System.Numerics;
using Entrain.Design.Numerics;
using Entrain.Rig;
using Entrain.Testbeds;

namespace Entrain.Design.Synthesis;

/// <summary>All that the synthesis knows about one agent. S, w and the actual plant have no way in.</summary>
internal sealed class DesignProblem
{
    public DesignProblem(
        PlantModel plant,
        MotorSpec? motor,
        RigDesign rig,
        LimitsSpec limits,
        TuningSpec tuning,
        ModelSpec model
    )
    {
        HasStiction = motor is not null && (motor.FrictionV > 0 || rig.Drives.Any(drive => !drive.IsIdeal));
        Rig = rig;
        Tuning = tuning;
        (PeriodS, Bands, Constant, Degree) = model;
        TopFrequency = Bands.Select(band => band.High).Append(0).Max();
        IEnumerable<double> givenRates = (tuning.Poles ?? [])
            .Concat(tuning.ObserverPoles ?? [])
            .Select(pole => -pole.Real)
            .Append(tuning.Bandwidth / 2 ?? double.PositiveInfinity);
        GoodDecay = tuning.Decay ?? givenRates.Append(Math.Max(1, TopFrequency / 10)).Append(0.05 / PeriodS).Min();
        NeededDecay = Math.Min(
            GoodDecay / 4,
            TopFrequency > 0 ? Math.Max(TopFrequency / 2, GoodDecay / 100) : double.PositiveInfinity
        );

        double[] ranges = [.. limits.U.Select(range => Math.Max(Math.Abs(range.Low), Math.Abs(range.High)))];
        InputRanges = ranges.Length > 0 && ranges.All(double.IsNormal) ? ranges : null;
        Plant = ScaledPlant.Of(plant, Math.Max(TopFrequency, GoodDecay), InputRanges);
        Travel = limits
            .Y.Select((range, i) => (range.High - range.Low) / 2 / Plant.OutputScale[i])
            .Append(double.PositiveInfinity)
            .Min();
        Model = DiscreteModel.Of(Plant.Model, PeriodS);
        Sensed = DiscreteModel.Sensed(Plant.Model, rig, PeriodS);
        Poles = Eigenvalues.Of(Plant.Model.A);
        Zeros = SampledZeros();
        Detours = [.. Bands.Select(band => Detour.Around(Zeros, band, tuning.DetourRadius))];
        Spacing = new ToneSpacing(Bands, Detours);
    }

    public double PeriodS { get; }

    public IReadOnlyList<Band> Bands { get; }

    public ToneSpacing Spacing { get; }

    public bool Constant { get; }

    /// <summary>How often the constant's root is repeated.</summary>
    public int Degree { get; }

    /// <summary>
    /// Whether the plant is a motor with friction, or a real one, which has some whatever its model says.
    /// </summary>
    public bool HasStiction { get; }

    public RigDesign Rig { get; }

    public TuningSpec Tuning { get; }

    /// <summary>The highest frequency of any band.</summary>
    public double TopFrequency { get; }

    /// <summary>The decay in 1/s beyond which a faster loop is worth nothing more.</summary>
    public double GoodDecay { get; }

    /// <summary>The decay below which a run of ordinary length ends unsettled.</summary>
    public double NeededDecay { get; }

    /// <summary>How far each input can go; null unless all are limited.</summary>
    public double[]? InputRanges { get; }

    /// <summary>The least half travel of any scaled output; infinite without a travel limit.</summary>
    public double Travel { get; }

    /// <summary>False for the paper's law as written, whose tuning takes no account of the travel.</summary>
    public bool Eases { get; init; }

    public ScaledPlant Plant { get; }

    /// <summary>The scaled plant, sampled. The gains are computed for this.</summary>
    public DiscreteModel Model { get; }

    /// <summary>The same as its sensors read it. The gains are judged on this.</summary>
    public DiscreteModel Sensed { get; }

    /// <summary>The plant's poles in continuous time.</summary>
    public Complex[] Poles { get; }

    /// <summary>The zeros of the sampled plant as ln(z) / h, each conjugate pair once.</summary>
    public Complex[] Zeros { get; }

    /// <summary>Per tone.</summary>
    public Detour[][] Detours { get; }

    /// <summary>lambda = alpha + i beta for one tone.</summary>
    public Complex Root(int tone, double beta) => new(Detour.Alpha(Detours[tone], beta), beta);

    private Complex[] SampledZeros()
    {
        PlantModel plant = Plant.Model.Regulated();

        // Sampling moves a zero far less than a detour's radius, but it is the sampled zero that blocks a root.
        // The zeros that sampling adds are on the negative real axis, beyond every band.
        bool hasZeros = InvariantZeros.Of(plant.A, plant.B, plant.C, plant.D).Length > 0;
        return !hasZeros || !Model.Increment.ForAll(double.IsFinite)
            ? []
            :
            [
                .. InvariantZeros
                    .Of(Model.Increment, Model.B, plant.C, plant.D)
                    .Where(d => d.Imaginary >= 0)
                    .Select(d => DiscreteModel.ToContinuous(d, PeriodS)),
            ];
    }
}

/// <summary>What every agent is told about the exosystem, and the step at which it runs.</summary>
internal readonly record struct ModelSpec(double PeriodS, IReadOnlyList<Band> Bands, bool Constant, int Degree = 0);
