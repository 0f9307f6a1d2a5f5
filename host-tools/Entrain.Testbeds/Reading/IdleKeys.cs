using Entrain.Testbeds.Kinds;
using Entrain.Testbeds.Toml;

namespace Entrain.Testbeds.Reading;

/// <summary>Warns of an agent's keys that are valid, but that its other keys leave without effect.</summary>
internal static class IdleKeys
{
    public static void Warn(TableReader table, AgentSpec agent, bool hasTones)
    {
        void Idle(string section, string key, bool isIdle, string why)
        {
            if (isIdle && table.Peek(section).Table().Peek(key) is { Given: true } field)
            {
                field.Warn($"has no effect, since {why}");
            }
        }

        TuningSpec tuning = agent.Tuning;
        bool byWeights = (tuning.MaxError ?? tuning.MaxEffort) is not null;
        Idle(
            "actual",
            "adc_noise_counts",
            !agent.Rig.Sensors.Any(sensor => SensorSpec.Of(sensor) is AdcSpec),
            "the agent has no sensor of kind \"adc\""
        );
        Idle(
            "actual",
            "breakaway",
            agent.Actual.Motor is not { FrictionV: > 0 },
            "the simulated plant is no motor with friction"
        );
        Idle(
            "tuning",
            "friction_feedforward",
            agent.Motor is not { FrictionV: > 0 },
            "the model has no motor.friction_v"
        );
        Idle("tuning", "detour_radius", !hasTones, "model.bands is empty");
        Idle("tuning", "max_error", tuning.Poles is not null, "tuning.poles takes the place of the weights");
        Idle("tuning", "max_effort", tuning.Poles is not null, "tuning.poles takes the place of the weights");
        Idle(
            "tuning",
            "bandwidth",
            (byWeights || tuning.Poles is not null) && tuning.ObserverPoles is not null && tuning.Decay is not null,
            "the other tuning keys set the regulator, the observer and the decay"
        );
    }
}
