using System.Collections.Concurrent;
using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Entrain.Firmware;
using Entrain.Leader;
using Entrain.Node;
using Entrain.Protocol;
using Entrain.StandIns;
using Entrain.Testbeds.Reading;
using Entrain.Tests.Core.Safety;
using Entrain.Tests.Lab.Broker;
using Entrain.Tests.Lab.Live;
using Entrain.Tests.Support;

namespace Entrain.Tests.Firmware;

/// <summary>The firmware's own sources from start-up on, with a simulated motor and a real broker.</summary>
[Collection(nameof(RealTime))]
public sealed class FirmwareLifeTests
{
    public static TheoryData<string> Stories => Scenarios.Of(typeof(FirmwareLifeTests));

    [Theory]
    [MemberData(nameof(Stories))]
    public Task A_board(string story) => Scenarios.AwaitAsync(typeof(FirmwareLifeTests), story);

    private static async Task Sheds_only_its_states_while_other_threads_take_all_of_its_slack()
    {
        await using Rack rack = await Rack.RunAsync(Rack.Motor);
        var calls = new ConcurrentQueue<string>();
        int turnMs = 15;
        rack.Chip.OnCall = call =>
        {
            if (call == "Thread.Yield")
            {
                Thread.Sleep(Volatile.Read(ref turnMs));
            }
            else if (call.Contains("ubscribed", StringComparison.Ordinal))
            {
                calls.Enqueue(call);
            }
        };
        bool HasSeen(string start) => calls.Any(call => call.StartsWith(start, StringComparison.Ordinal));

        await Rack.Until(() => HasSeen("MqttClient.Unsubscribed " + Topics.StatePrefix), "states to be shed");
        Volatile.Write(ref turnMs, 0);
        await Rack.Until(() => HasSeen("MqttClient.Subscribed " + Topics.StatePrefix), "states to be heard again");

        Assert.False(HasSeen("MqttClient.Unsubscribed " + Topics.CommandPrefix));
        Assert.False(HasSeen("MqttClient.Unsubscribed " + Topics.StopAll));
        Assert.Equal(NodeState.Running, rack.Status!.State);
    }

    private static async Task Is_led_by_the_run_command_on_Mosquitto_which_is_killed_for_2_s()
    {
        using var folder = new TempFolder();
        using Mosquitto broker = await Mosquitto.StartAsync();
        string text = (Rack.Motor with { DurationS = 14 }).Text;
        using var board = new StandInBoard(
            "left",
            broker.Address.Port,
            TestbedReader.Parse(text),
            0,
            $"user=left\npassword={Mosquitto.PasswordOf("left")}"
        );

        Task<ToolResult> run = Terminal.RunAsync(
            folder,
            "run",
            folder.Write("motor.toml", text),
            "--broker",
            broker.Address.ToString(),
            "--credentials",
            broker.Credentials,
            "--out",
            folder.PathOf("run"),
            "--json"
        );
        await Rack.Until(() => run.IsCompleted || board.Chip.Pins.Changes[33] > 200, "the run");
        broker.Kill();
        await Task.Delay(2000);
        await broker.RestartAsync();
        ToolResult result = await run;

        Assert.True(result.ExitCode == 0, result.Error + result.Out);
        Assert.InRange((double)result.Json["agents"]![0]!["final_error"]!, 0, 1);
        Assert.False(board.Chip.Pins.IsDriving);
    }

    private static async Task Speaks_TLS_only_to_a_broker_that_its_authority_vouches_for()
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        string Certificate(string subject)
        {
            var request = new CertificateRequest(subject, key, HashAlgorithmName.SHA256);
            var names = new SubjectAlternativeNameBuilder();
            names.AddIpAddress(IPAddress.Loopback);
            request.CertificateExtensions.Add(names.Build());
            using X509Certificate2 certificate = request.CreateSelfSigned(
                DateTimeOffset.UtcNow.AddDays(-1),
                DateTimeOffset.UtcNow.AddDays(1)
            );
            return certificate.ExportCertificatePem();
        }

        string own = Certificate("CN=lab");
        using Mosquitto broker = await Mosquitto.StartAsync((own, key.ExportPkcs8PrivateKeyPem()));
        StandInBoard Boot(string name, string authority) =>
            new(
                name,
                broker.Address.Port,
                TestbedReader.Parse(Rack.Motor.Text),
                0,
                $"tls=true\nuser={name}\npassword={Mosquitto.PasswordOf(name)}",
                chip => chip.Files[Settings.AuthorityPath] = authority
            );
        static bool IsOn(StandInBoard board) =>
            board.Chip.Serial.Any(line => line.Contains("is on the broker", StringComparison.Ordinal));
        using StandInBoard trusting = Boot("left", own);
        using StandInBoard doubting = Boot("right", Certificate("CN=another"));

        await Rack.Until(() => IsOn(trusting) && doubting.Chip.Clients.Count > 2, "one connection and two refusals");
        Assert.False(IsOn(doubting));
    }

    private static async Task Announces_itself_rests_and_leaves_a_will()
    {
        await using Rack rack = await Rack.BootAsync(Rack.Motor);
        BoardStatus status = await rack.StatusAsync(NodeState.Idle);
        Assert.Equal((Rack.Name, "esp32", Board.Version), (status.Board, status.Kind, status.Version));

        // Long enough for a link that mistook its own silence for the broker's to start again.
        await Task.Delay(4500);
        Assert.Single(rack.Chip.Clients);
        Assert.Equal(0, rack.Status!.Bad);
        Assert.Equal([2], Enumerable.Range(0, 40).Where(pin => rack.Chip.Pins.Changes[pin] > 0));

        rack.Board.Dispose();
        await Rack.Until(() => rack.Status?.Online == false, "the will");
    }

    private static async Task Tracks_through_a_broker_restart()
    {
        MotorRig motor = Rack.Motor with { DurationS = 14 };
        await using Rack rack = await Rack.RunAsync(motor);
        await Task.Delay(3000);
        await rack.StopBrokerAsync();
        int beats = rack.Chip.Pins.Changes[33];
        await Task.Delay(2000);
        Assert.True(rack.Chip.Pins.Changes[33] > beats + 20);
        Assert.Equal(1, rack.Chip.Pins[2]);
        await rack.StartBrokerAsync();

        Assert.Equal(StopCause.Finished, (await rack.StatusAsync(NodeState.Stopped, NodeState.Fault)).Cause);
        await AssertTrackedAsync(rack, motor);
        Assert.All(rack.Chip.Clients.SkipLast(1), client => Assert.True(client.IsDisposed));
    }

    private static async Task Tracks_with_a_potentiometer_and_two_PWM_pins()
    {
        MotorRig servo = Rack.Motor with
        {
            DurationS = 12,
            CountsPerRev = 0,
            Amplitude = 1,
            Drive = "kind = \"two-pwm\", pwm = [25, 26]",
        };
        await using Rack rack = await Rack.RunAsync(servo);
        Assert.Equal(StopCause.Finished, (await rack.StatusAsync(NodeState.Stopped, NodeState.Fault)).Cause);
        await AssertTrackedAsync(rack, servo);
    }

    private static async Task Replaces_a_connection_that_has_silently_died_within_the_lease()
    {
        await using Rack rack = await Rack.RunAsync(Rack.Motor with { DurationS = 9 });
        var dead = rack.Chip.Clients.Last();
        dead.HasVanished = true;
        await Rack.Until(() => dead.IsDisposed, "the dead client's end");
        Assert.InRange(dead.Queued, 1, 20);
        Assert.Equal(StopCause.Finished, (await rack.StatusAsync(NodeState.Stopped, NodeState.Fault)).Cause);
    }

    private static async Task Looks_up_no_name_until_its_motor_is_off()
    {
        await using Rack rack = await Rack.RunAsync(Rack.Motor, "broker=localhost");
        await rack.StopBrokerAsync();
        await rack.StartBrokerAsync();
        Assert.Equal(StopCause.LeaseExpired, (await rack.StatusAsync(NodeState.Fault)).Cause);
    }

    private static async Task Is_not_started_by_a_repeated_or_retained_command_and_takes_a_second_run()
    {
        MotorRig brief = Rack.Motor with { DurationS = 1.5 };
        await using Rack rack = await Rack.RunAsync(brief);
        await rack.StatusAsync(NodeState.Stopped);
        int changes = rack.Chip.Pins.Changes[25];
        foreach (
            byte[] command in rack
                .Commands.Where(command => Wire.KindOf(command) is MessageKind.Configure or MessageKind.Start)
                .ToArray()
        )
        {
            rack.Publish(Topics.Command(Rack.Name), command, retain: true);
        }

        // A new connection is sent what is retained.
        await Task.Delay(300);
        rack.Chip.Clients.Last().HasVanished = true;
        await Rack.Until(() => rack.Status?.Bad > 0, "the retained start to be counted as bad");
        Assert.Equal((NodeState.Stopped, changes), (rack.Status!.State, rack.Chip.Pins.Changes[25]));

        await rack.LeadAsync(Rack.Motor);
        await Rack.Until(() => rack.Chip.Pins.IsDriving, "the second run");
    }

    private static async Task Waits_for_Wi_Fi_and_for_the_broker()
    {
        await using Rack rack = await Rack.BootAsync(Rack.Motor, prepare: chip => chip.HasWifi = false);
        await rack.StopBrokerAsync();
        await Task.Delay(500);
        Assert.Empty(rack.Chip.Clients);
        rack.Chip.HasWifi = true;
        await Rack.Until(
            () => rack.Chip.Clients.Count >= 2 && rack.Chip.Clients.First().IsDisposed,
            "a second attempt"
        );
        await rack.StartBrokerAsync();
        await rack.StatusAsync(NodeState.Idle);
    }

    private static async Task Says_that_its_password_is_refused_without_showing_it()
    {
        await using Rack rack = await Rack.BootAsync(Rack.Motor, "password=mistaken");
        await Rack.Until(
            () =>
                rack.Chip.Serial.Any(line =>
                    line.Contains("check the user name and password", StringComparison.Ordinal)
                ),
            "the complaint"
        );
        Assert.DoesNotContain(rack.Chip.Serial, line => line.Contains("mistaken", StringComparison.Ordinal));
    }

    private static async Task Blinks_and_says_so_when_it_has_no_settings()
    {
        using var chip = new Chip();
        chip.Boot();
        await Rack.Until(() => chip.Pins.Changes[2] >= 6, "three blinks");
        Assert.Contains("run 'entrain deploy'", chip.Serial.Last(), StringComparison.Ordinal);
        Assert.Empty(chip.Clients);
    }

    private static async Task Refuses_a_design_without_a_drive_by_name()
    {
        await using Rack rack = await Rack.BootAsync(Rack.Motor);
        await rack.LeadAsync(Rack.Motor, design => design.Rig.Drives[0] = new Entrain.Rig.DriveDesign());
        await Rack.Until(() => rack.Status?.Refused == 1, "the refusal");
        Assert.Equal("a real board needs a drive for each input", rack.Status!.Detail);
    }

    // The median, since a busy PC holds the loop up now and then. A motor that stood still would give 0.7 of the
    // amplitude.
    private static async Task AssertTrackedAsync(Rack rack, MotorRig motor)
    {
        await Rack.Until(() => rack.Errors.Any(error => error.T > motor.DurationS - 0.5), "the last telemetry");
        double[] errors =
        [
            .. rack.Errors.Where(error => error.T > motor.DurationS - 3).Select(error => Math.Abs(error.Z)).Order(),
        ];
        Assert.InRange(errors[errors.Length / 2], 0, 0.08 * motor.Amplitude);
    }
}
