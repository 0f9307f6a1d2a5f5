namespace System.IO
{
    public static class File
    {
        public static bool Exists(string path) => true;

        public static string ReadAllText(string path) =>
            "name=rig-1\r\nbroker=127.0.0.1\nport=1884\ntls=false\nled=none\nuser=rig-1\npassword= a=b\n";
    }
}
