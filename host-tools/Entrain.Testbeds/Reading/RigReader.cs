using Entrain.Rig;
using Entrain.Testbeds.Kinds;
using Entrain.Testbeds.Toml;

namespace Entrain.Testbeds.Reading;

/// <summary>Reads an agent's drives, sensors and safety pins.</summary>
internal static class RigReader
{
    public static RigDesign Read(TableReader agent, PlantReader plant)
    {
        var pins = new PinPlan();
        var rig = new RigDesign
        {
            Drives = ReadEach(agent["drive"], plant.Inputs, "input", table => DriveSpec.Read(table, pins, plant.Motor)),
            Sensors = ReadEach(agent["sensor"], plant.Sensors, plant.PerSensor, table =>
                SensorSpec.Read(table, pins, plant.Motor)
            ),
        };

        int? heartbeat = pins.TakeOptional(agent["heartbeat_pin"], PinUse.Output);
        int? stop = pins.TakeOptional(agent["stop_pin"], PinUse.Button);
        if (agent["drive"].Items.Count > 0)
        {
            heartbeat ??= pins.TakeDefault(agent["heartbeat_pin"], Esp32.HeartbeatPin, "the board has no heartbeat");
            stop ??= pins.TakeDefault(agent["stop_pin"], Esp32.BootButtonPin, "the board has no stop button");
        }

        rig.HeartbeatPin = heartbeat ?? RigDesign.NoPin;
        rig.StopPin = stop ?? RigDesign.NoPin;
        return rig;
    }

    /// <summary>One per channel: ideal ones where the file has none.</summary>
    private static T[] ReadEach<T>(Field list, int? channels, string per, Func<TableReader, T> read)
        where T : new()
    {
        IReadOnlyList<Field> items = list.Items;
        if (items.Count == 0)
        {
            return [.. Enumerable.Range(0, channels ?? 0).Select(_ => new T())];
        }

        if (items.Count != (channels ?? items.Count))
        {
            list.Error($"there must be one per {per}, which is {channels}, not {items.Count}");
        }

        return
        [
            .. items.Select(
                (item, index) =>
                    read((items.Count > 1 ? item with { Name = $"{list.Name}[{index + 1}]" } : item).Table())
            ),
        ];
    }
}
