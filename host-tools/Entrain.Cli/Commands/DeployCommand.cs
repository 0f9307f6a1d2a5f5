using System.CommandLine;
using System.Globalization;
using Entrain.Lab.Broker;
using Entrain.Lab.Deploy;
using Entrain.Testbeds;

namespace Entrain.Cli.Commands;

internal sealed class DeployCommand : EntrainCommand
{
    private const string Keep = "keep";

    private readonly Option<string> port = new("--port")
    {
        Description = "The board's serial port, such as COM3 or /dev/ttyUSB0.",
        HelpName = "PORT",
    };
    private readonly Option<string> name = new("--name")
    {
        Description = "The board's name on the broker.",
        HelpName = "NAME",
    };
    private readonly Option<string> wifi = new("--wifi")
    {
        Description = $"The 2.4 GHz network. Its password comes from {BoardSetup.WifiPasswordVariable}.",
        HelpName = "SSID",
    };
    private readonly Option<string> wifiFile = new("--wifi-password-file")
    {
        Description = "A file with that password instead; an empty one for an open network.",
        HelpName = "FILE",
    };
    private readonly Option<string> user = new("--user")
    {
        Description = "The login that the board uses on the broker; by default, its name.",
        HelpName = "USER",
    };
    private readonly Option<string> led = new("--led-pin")
    {
        Description = $"The status LED's GPIO, or 'none'; by default {Esp32.StatusLedPin}.",
        HelpName = "PIN",
    };
    private readonly Option<string> image = new("--image")
    {
        Description = "An image from 'entrain firmware'; by default it is built.",
        HelpName = "FILE",
    };

    private readonly Option<string> runtime = new("--runtime")
    {
        Description = "The nanoFramework runtime to flash, erasing the board; 'keep' leaves the one that is there.",
        HelpName = "VERSION",
        DefaultValueFactory = _ => RuntimeChoice.UsualVersion,
    };
    private readonly Option<string> target = new("--target")
    {
        Description =
            $"The runtime's build: {RuntimeTarget.Names}. By default, one that fits the chip and leaves PSRAM unused.",
        HelpName = "NAME",
    };
    private readonly Option<int?> baud = new("--baud")
    {
        Description =
            $"The rate for flashing the runtime; by default 1500000, or {RuntimeChoice.SafeBaud} if that fails.",
        HelpName = "RATE",
    };
    private readonly Option<string> archive = new("--archive")
    {
        Description = "A folder with the runtime as TARGET-VERSION.zip, to flash without the internet.",
        HelpName = "DIR",
    };
    private readonly Option<int> wait = new("--wait")
    {
        Description = "How long the board gets to appear on the broker; 0 leaves the broker alone.",
        HelpName = "SECONDS",
        DefaultValueFactory = _ => 60,
    };

    private readonly Option<bool> dryRun = new("--dry-run")
    {
        Description = "Print the nanoff commands, and run none. Examples stand in for missing options.",
    };
    private readonly BrokerOptions broker;

    public DeployCommand()
        : base("deploy", "Flash the runtime and the firmware onto a board, and give it its name, Wi-Fi and broker.")
    {
        foreach (
            Option option in (Option[])
                [port, name, wifi, wifiFile, user, led, image, runtime, target, baud, archive, wait, dryRun]
        )
        {
            Add(option);
        }

        broker = new BrokerOptions(this, canListen: false);
        Validators.Add(result =>
        {
            Option[] needed = result.GetResult(dryRun) is { Implicit: false }
                ? []
                : [port, name, wifi, Options.First(option => option.Name == "--broker")];
            foreach (Option missing in needed.Where(option => result.GetResult(option) is null))
            {
                result.AddError($"Option '{missing.Name}' is required.");
            }

            Option[] forFlashing = result.GetResult(runtime) is { Tokens: [{ Value: Keep }] }
                ? [target, baud, archive]
                : [];
            foreach (Option needless in forFlashing.Where(option => result.GetResult(option) is not null))
            {
                result.AddError(
                    $"{needless.Name} is for flashing the runtime, so it does not go with --runtime {Keep}."
                );
            }
        });
    }

    protected override bool WindsDown => true;

    protected override async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        BoardSetup setup = ReadSetup(parsed);
        string? imageFile = parsed.GetValue(image);
        string version = parsed.GetRequiredValue(runtime);
        var plan = new DeploymentPlan(setup, parsed.GetValue(port) ?? "PORT")
        {
            Image = imageFile,
            Runtime =
                version == Keep
                    ? null
                    : RuntimeChoice.Read(
                        version,
                        parsed.GetValue(target),
                        parsed.GetValue(baud),
                        parsed.GetValue(archive)
                    ),
            WaitS = parsed.GetValue(wait) is >= 0 and int seconds
                ? seconds
                : throw new InputException("--wait must be 0 or more seconds"),
        };
        if (parsed.GetValue(dryRun))
        {
            WarnIfMissing(Nanoff.Find);
            if (imageFile is not null)
            {
                WarnIfMissing(() => DeploymentImage.Load(imageFile));
            }

            Console.WriteLine(string.Join(Environment.NewLine, plan.Describe()));
            return ExitCode.Success;
        }

        var deployment = new Deployment(plan, new Nanoff(Nanoff.Find(), setup.Secrets), Console.Error.WriteLine);
        Console.WriteLine(
            await deployment.RunAsync(cancellation)
                ? $"{setup.Name} is deployed, and is on the broker at {setup.Broker}."
                : $"{setup.Name} is deployed, but was not looked for on the broker. Its LED gives one flash every 2 s "
                    + $"once it is there, and 'entrain boards --broker {setup.Broker}', given a login, then lists it."
        );
        return ExitCode.Success;
    }

    private static void WarnIfMissing(Func<object> find)
    {
        try
        {
            find();
        }
        catch (InputException missing)
        {
            Warn(missing.File, missing.Problems);
        }
    }

    private BoardSetup ReadSetup(ParseResult parsed)
    {
        BrokerSettings settings = broker.Read(parsed);
        string board = parsed.GetValue(name) ?? "NAME";
        string? password = BoardSetup.ReadWifiPassword(parsed.GetValue(wifiFile));
        if (password is null)
        {
            string advice =
                $"set {BoardSetup.WifiPasswordVariable} or give --wifi-password-file, "
                + "which may be empty for an open network";
            password = parsed.GetValue(dryRun)
                ? Nanoff.Mask
                : throw new InputException($"there is no Wi-Fi password; {advice}");
        }

        Logins logins = Logins.Load(settings.CredentialsFile);
        var setup = new BoardSetup(
            board,
            settings.Address ?? new BrokerAddress("192.0.2.1", BrokerAddress.PlainPort),
            new Login(parsed.GetValue(wifi) ?? "SSID", password)
        )
        {
            Login =
                logins.IsEmpty && parsed.GetValue(user) is not null
                    ? throw new InputException($"--user needs a password: {Logins.Advice}")
                    : BoardSetup.ChooseLogin(logins, parsed.GetValue(user) ?? board),
            Authority = settings.CaFile is null ? null : BoardSetup.ReadAuthority(settings.CaFile),
            LedPin = parsed.GetValue(led) switch
            {
                null => Esp32.StatusLedPin,
                "none" => null,
                string text => int.TryParse(text, CultureInfo.InvariantCulture, out int pin)
                    ? pin
                    : throw new InputException("--led-pin must be a GPIO number, or 'none'"),
            },
        };
        if (setup.Problems().ToArray() is { Length: > 0 } problems)
        {
            throw new InputException("", problems);
        }

        foreach (string warning in setup.Warnings())
        {
            Console.Error.WriteLine($"warning: {warning}");
        }

        return setup;
    }
}
