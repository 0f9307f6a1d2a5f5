using System;
using System.Collections;

// Each method here becomes the body of the vendor's method of the same name, in the class of the same name. Its
// parameters are taken by name from that method's, or from its object's fields. A struct is passed as its first field.
// A native method that is not here does nothing, or throws if it would have to give a result.
namespace Entrain.NanoStandIns.Drivers
{
    internal static class HighResTimer
    {
        public static ulong NativeGetCurrent() => (ulong)Host.NowUs;
    }

    internal static class Configuration
    {
        private static readonly int[] Functions = new int[Rig.Pins];

        public static void NativeSetPinFunction(int pin, int function)
        {
            int before = NativeGetPinFunction(function);
            Functions[before < 0 ? Rig.NoPin : before] = 0;
            if (pin >= 0)
            {
                Functions[pin] = function;
            }
        }

        public static int NativeGetPinFunction(int function)
        {
            int pin = Rig.NoPin - 1;
            while (pin >= 0 && Functions[pin] != function)
            {
                pin--;
            }

            return pin;
        }
    }

    internal static class GpioPulseCounter
    {
        private static readonly string Result = "System.Device.Gpio.GpioPulseCount";

        public static int Reads;

        public static long NativeRead(int _pinNumberA)
        {
            Reads++;
            FindResultType();
            return Host.Rig.Counts[_pinNumberA];
        }

        /// <summary>The ESP32's driver searches the assemblies for it at every read, in the order of loading.</summary>
        public static void FindResultType() => Type.GetType(Result);
    }

    internal static class GpioPin
    {
        public static bool NativeInit() => true;

        public static void Toggle(int _pinNumber)
        {
            float[] levels = Host.Rig.Levels;
            levels[_pinNumber] = 1f - levels[_pinNumber];
        }

        public static void WriteNative(int _pinNumber, byte value) => Host.Rig.Levels[_pinNumber] = value;
    }

    internal static class GpioController
    {
        /// <summary>Nobody presses the button.</summary>
        public static byte NativeRead() => 1;
    }

    internal static class PwmChannel
    {
        public static int GetChannel() => 0;

        public static void NativeSetActiveDutyCyclePercentage(int _pinNumber, double dutyCyclePercentage) =>
            Host.Rig.Levels[_pinNumber] = (float)dutyCyclePercentage;
    }

    internal static class AdcChannel
    {
        public static int NativeReadValue(int _channelNumber) =>
            Host.Rig.Counts[_channelNumber < 4 ? _channelNumber + 36 : _channelNumber + 28];
    }

    internal static class File
    {
        public static bool Exists() => true;

        public static string ReadAllText() => Host.Settings;
    }

    internal static class WifiNetworkHelper
    {
        public static bool Reconnect() => true;
    }

    internal static class NetworkInterface
    {
        public static bool GetIsNetworkAvailable() => true;
    }

    internal static class NativeSocket
    {
        private static readonly ArrayList Sockets = new ArrayList();
        private static readonly ArrayList Connections = new ArrayList();

        public static void getaddrinfo(out byte[][] addresses) =>
            addresses = new[] { new byte[] { 2, 0, 0, 0, 127, 0, 0, 1 } };

        public static int socket() => 0;

        public static bool poll() => true;

        public static void connect(object socket)
        {
            Connections.Add(Host.Accept());
            Sockets.Add(socket);
        }

        public static int send(object socket, byte[] buf, int count)
        {
            Connection connection = (Connection)Connections[Sockets.IndexOf(socket)];
            connection.Write(buf);
            return connection.IsClosed ? throw new InvalidOperationException("the connection is closed") : count;
        }

        public static int recv(object socket, byte[] buf, int offset, int count) =>
            ((Connection)Connections[Sockets.IndexOf(socket)]).Read(buf, offset, count);

        public static int close(object socket)
        {
            int index = Sockets.IndexOf(socket);
            if (index >= 0)
            {
                ((Connection)Connections[index]).Close();
                Sockets.RemoveAt(index);
                Connections.RemoveAt(index);
            }

            return 0;
        }
    }
}
