#nullable enable
using System.Collections.Concurrent;
using System.Diagnostics;
using Entrain.Simulation.Plants;

namespace Entrain.StandIns;

/// <summary>
/// The ESP32 behind the stand-ins. The vendor's API is static, so each thread finds its chip through
/// <see cref="Current"/>, which lets several boards share a process.
/// </summary>
internal sealed class Chip : IDisposable
{
    private static readonly AsyncLocal<Chip> Ambient = new();

    private readonly long born = Stopwatch.GetTimestamp();
    private readonly CancellationTokenSource power = new();

    public Chip()
    {
        Pins = new ChipPins(this);
    }

    public static Chip Current => Ambient.Value ?? throw new InvalidOperationException("This thread runs on no chip.");

    public long NowUs => Stopwatch.GetElapsedTime(born).Ticks / TimeSpan.TicksPerMicrosecond;

    public ChipPins Pins { get; }

    /// <summary>What the pins are wired to, if anything.</summary>
    public RigModel? Rig { get; set; }

    /// <summary>The internal drive.</summary>
    public ConcurrentDictionary<string, string> Files { get; } = new();

    /// <summary>What the firmware has written to the serial link.</summary>
    public ConcurrentQueue<string> Serial { get; } = new();

    /// <summary>Exceptions that ended a thread or a connection because the firmware let them out.</summary>
    public ConcurrentQueue<Exception> Escaped { get; } = new();

    /// <summary>The calls that hold up every thread on a board, and that were made while a PWM output was on.</summary>
    public ConcurrentQueue<string> FreezesWhileDriving { get; } = new();

    /// <summary>
    /// Told each vendor call's name, such as "AdcChannel.ReadValue", first and on the caller's thread. It may throw or
    /// block.
    /// </summary>
    public Action<string>? OnCall { get; set; }

    public bool HasWifi { get; set; } = true;

    /// <summary>Every MQTT client that the firmware has made.</summary>
    public ConcurrentQueue<nanoFramework.M2Mqtt.MqttClient> Clients { get; } = new();

    public nanoFramework.M2Mqtt.MqttSettings MqttSettings { get; } = new();

    public bool WasRebooted { get; set; }

    /// <summary>Cancelled when the power goes.</summary>
    public CancellationToken Power => power.Token;

    /// <summary>Begins a vendor call.</summary>
    public static Chip Call(string name)
    {
        Chip chip = Current;
        chip.OnCall?.Invoke(name);
        return chip;
    }

    /// <summary>Begins a vendor call that holds up every thread.</summary>
    public static Chip Freeze(string name)
    {
        Chip chip = Call(name);
        if (chip.Pins.IsDriving)
        {
            chip.FreezesWhileDriving.Enqueue(name);
        }

        return chip;
    }

    /// <summary>Makes this the chip of the calling thread, and of those that it starts.</summary>
    public void Enter() => Ambient.Value = this;

    /// <summary>Runs the firmware from its first line.</summary>
    public void Boot() =>
        new Thread(() =>
        {
            Enter();
            Firmware.Program.Main();
        }).Start();

    /// <summary>Cuts the power: each thread ends at its next sleep, and connections drop without a goodbye.</summary>
    public void Dispose()
    {
        OnCall = null;
        power.Cancel();
    }
}
